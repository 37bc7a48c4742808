/* One local search for the least sum of squares, within the bounds. */
#ifndef DDE_FIT_DESCENT_H
#define DDE_FIT_DESCENT_H

#include "base/core/meter.h"
#include "studies/fit/trial.h"

typedef struct {
    double estimates[DDE_MOST_ESTIMATED];
    double misfit; /* as misfit.c has it; infinite if the run fails there */
    bool has_converged;
} dde_optimum;

typedef struct {
    int n_observations; /* the first ones alone are fitted */
    int held;           /* an estimate that keeps its value, or DDE_NONE */
    double precision;   /* it ends where no step can take off this share of the squares */
    double gradient_rtol;
    int most_iterations;
    /* A target is held by one more residual: its distance from `aim`, in units of `slack`. */
    const dde_target *target; /* or NULL */
    double aim, slack;
    const dde_meter *meter; /* it ends when that has passed its limit; or NULL */
} dde_descent;

/* Of the first observations; infinite for a bad trial. */
double dde_misfit_at(dde_trials *trials, const double *estimates, int n_observations);

/* Moves from optimum->estimates, and leaves the best point so far however it ends. */
void dde_descend(dde_trials *trials, dde_descent how, dde_optimum *optimum);

/* The sum of squares that the integrator's own error can account for, at the latest misfit. */
double dde_misfit_noise(const dde_trials *trials);

double dde_clamp_to_range(dde_range range, double value);

#endif
