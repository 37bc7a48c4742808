/* The model's values at the data's times, and their gradients, for trial values of the parameters.
 */
#ifndef DDE_FIT_TRIAL_H
#define DDE_FIT_TRIAL_H

#include "solutions/integrate/simulate.h"
#include "studies/fit/misfit.h"

#include <stdatomic.h>

/* What the threads of a fit share. Only the first of them shows progress. */
typedef struct {
    const dde_fit_problem *problem;
    const dde_system *system;
    dde_log *log;
    const char *stage;
    int n_tasks;
    atomic_int n_done;
    atomic_bool is_stopped;
    long most_steps; /* of one run */
    double rtol;
    double gain; /* the share of the way to each observation by which its state is nudged */
} dde_fit_shared;

/* Work space for one thread. It must not move once it is made. */
typedef struct {
    dde_fit_shared *shared;
    dde_system system;
    dde_outputs outputs;
    int *columns;          /* in a row of the run, for each observable */
    dde_scatter scatter;   /* of the latest misfit */
    bool is_first;         /* of the threads */
    const char *inexact;   /* why the latest gradients are difference quotients, or NULL */
    long n_runs, n_failed; /* integrations */
    long steps;            /* of the latest */
    dde_log log;           /* has why that failed */
    dde_pool pool;
} dde_trials;

/* dde_trials_free() is needed either way. */
dde_status dde_trials_init(dde_trials *trials, dde_fit_shared *shared, bool is_first);
void dde_trials_free(dde_trials *trials);

/* Sets the estimated parameters of a system, and those of a subject unless that is DDE_NONE. */
void dde_set_estimates(dde_system *system, const dde_fit_problem *problem, const double *values,
                       int subject);

/* Observations stand for the times, subjects and observables that are wanted; their values are not
 * read. */
typedef struct {
    int count;
    const dde_observation *items;
} dde_points;

/* Writes the model's value at each point. False if the run fails or one is not finite. */
bool dde_predict_values(dde_trials *trials, const double *estimates, dde_points points,
                        double *values);

/* The same to the tolerance `rtol`, with gradients[i*count + j] for point i and parameter j. */
bool dde_predict_gradients(dde_trials *trials, const double *estimates, dde_points points,
                           double rtol, double *values, double *gradients);

/* Either of those for one target, since `gradient` may be NULL. */
bool dde_predict_target(dde_trials *trials, const double *estimates, const dde_target *target,
                        double rtol, double *value, double *gradient);

/* Calls task(trials, k, context) for each k below `count`, on the problem's threads. Adds their
 * runs to those of `trials`, which the first thread uses. */
typedef void dde_fit_task(dde_trials *trials, int k, void *context);
dde_status dde_fit_in_parallel(dde_trials *trials, const char *stage, int count, dde_fit_task *task,
                               void *context);

#endif
