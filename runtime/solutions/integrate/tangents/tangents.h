/* What the files on tangents share. A tangent is a sensitivity if the options name its factor: then
 * sources.c gives its history and its forcing, and shifts.c its jumps. */
#ifndef DDE_INTEGRATE_TANGENTS_TANGENTS_H
#define DDE_INTEGRATE_TANGENTS_TANGENTS_H

#include "solutions/integrate/stepper.h"

/* Entry `entry` of d_param, times `rate`, adds to the slope of a component. */
typedef struct {
    int entry, component;
    double rate;
} dde_source;

/* A formula with room for the values and the rates of its nodes. */
typedef struct {
    const dde_formula *formula;
    double *values, *rates;
} dde_worked_formula;

struct dde_tangents {
    double *mix; /* of the caller's history, as dde_integrator_mix_tangents describes */
    double *entries;
    double *slopes; /* of the delayed states; 0 in a history whose derivative is not known */
    dde_worked_formula lengths;
    double *work;

    /* The rest is for sensitivities. Each array has one part for each tangent. */
    double *param_rates, *lag_rates; /* the second is 0 for a lag that varies */
    int n_sources;
    dde_source *sources;
    double *by_param;
    dde_worked_formula starts;
    bool is_history_steady;
    double *steady_history; /* of such a history; else the hidden states are left out */
    struct dde_shifts *shifts;
};

dde_worked_formula dde_worked_formula_of(const dde_formula *formula, dde_pool *pool);

/* One output's rate along a direction, once the values are there. */
double dde_worked_rate(const dde_worked_formula *worked, dde_leaves direction, int output);

/* How the parameters change along a tangent; NULL unless it is a sensitivity. */
static inline const double *dde_param_rates(const dde_integrator *it, int tangent) {
    return it->options.factors ? it->tangents->param_rates + tangent * it->model->n_params : NULL;
}

/* Corrects the slots of a direction for the way in which the varying lags move along it. */
void dde_move_lags(const dde_integrator *it, double t_rate, const double *param_rates, double *v);

/* sources.c */
dde_status dde_sources_init(dde_integrator *it, const dde_system *system, dde_log *log);
void dde_sources_of_history(const dde_integrator *it, double t, double *v);
void dde_sources_of_start(const dde_integrator *it, double *v);
void dde_sources_history_slopes(const dde_integrator *it, double t, double *slopes);
void dde_sources_add(const dde_integrator *it, double t, const double *u, double *f);

/* The length below which a tangent is not worth resolving, with the states in units of their peaks.
 */
double dde_least_tangent(const dde_integrator *it, int tangent);

/* shifts.c. Each pair encloses a dde_restart(), and the last call comes once a moment is over. They
 * do nothing unless the tangents are sensitivities. */
struct dde_shifts *dde_shifts_make(dde_integrator *it);
void dde_shift_before_break(dde_integrator *it, bool is_event);
void dde_shift_after_break(dde_integrator *it);
void dde_shift_before_pulse(dde_integrator *it, int pulse);
void dde_shift_after_pulse(dde_integrator *it);
void dde_shift_after_nudge(dde_integrator *it);
dde_status dde_shift_conclude(const dde_integrator *it, dde_log *log);

#endif
