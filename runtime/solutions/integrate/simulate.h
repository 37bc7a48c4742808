/* A run from start to end, handed over row by row on an even grid. The grid has no say in the
 * steps. */
#ifndef DDE_INTEGRATE_SIMULATE_H
#define DDE_INTEGRATE_SIMULATE_H

#include "solutions/integrate/events/nudge.h"
#include "solutions/integrate/output/decimation.h"

/* Takes one row; x has the visible states, then the outputs, then the derivatives of all those in
 * each of the integrator's factors. Any status but DDE_OK ends the run. */
typedef dde_status dde_sample_fn(void *context, double t, const double *x);

/* Only `until` must be set. */
typedef struct {
    dde_integrator_options integrator;
    double until;
    const double *times; /* of the rows, ascending to `until`, in place of the grid; or NULL */
    long n_times;
    long most_steps;     /* 0 for no limit */
    double every;        /* 0 for a round spacing that gives 1000 to 2500 rows */
    double transient;    /* the rows and the decimated curve begin this long after the start */
    bool verify;         /* compare each row with a second run at another tolerance */
    dde_outputs outputs; /* none, if left zero */
    dde_sample_fn *row;  /* or NULL */
    void *context;
    dde_decimation_request decimated; /* none, if there are factors */
    const dde_nudge *nudges;          /* in order of time; each comes after the rows at its time */
    long n_nudges;
} dde_simulate_options;

/* Filled as far as the run got, whatever the status. */
typedef struct {
    double reached;
    long n_rows;
    double rtol;
    dde_integrator_stats stats;
    double error; /* verify: the worst, as a share of its state's largest value; else NaN */
    double reliable_until; /* verify: the last row before that exceeds 0.1%; else NaN */
    dde_decimation decimated;
} dde_simulation;

/* Time series of the first visible states. */
dde_decimation_request dde_default_decimation(const dde_model *model);

dde_status dde_simulate(const dde_system *system, const dde_simulate_options *options,
                        dde_pool *pool, dde_simulation *result, dde_log *log);

#endif
