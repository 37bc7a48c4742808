/* The statistics of many runs with noise, at a step that is chosen as they come in.
 *
 * Blocks are added in the order of their indices, so the result does not depend on who computed
 * them. Whenever the checked runs show that the step is too long, all is dropped and a later stage
 * is asked for. */
#ifndef DDE_STOCHASTIC_ENSEMBLE_H
#define DDE_STOCHASTIC_ENSEMBLE_H

#include "solutions/stochastic/blocks.h"

/* No step is shortened for an error below this share of a mean. */
#define DDE_LEAST_NOISY_ERROR 2e-5

typedef struct {
    double count, mean;
    double squares; /* the sum of the squared deviations */
} dde_moments;

/* NaN for fewer than two values. */
double dde_moments_sd(const dde_moments *moments);
double dde_moments_error(const dde_moments *moments); /* the standard error of the mean */

/* At 2.5%, 50% and 97.5%; NaN if there is no value. */
typedef struct {
    double lower, median, upper;
} dde_quantiles;

/* One of the cells of blocks.h. */
typedef struct {
    dde_moments value;
    double largest; /* magnitude */
    dde_quantiles quantiles;

    /* In the checked runs: the value, and what doubling the step adds to it, to its distance from
     * the mean, and to the share of runs below it. The first change is the estimate of the bias. */
    dde_moments checked, change, spread_change, rank_change;
} dde_tally;

/* The runs that reached one level. */
typedef struct {
    dde_moments times;
    dde_quantiles quantiles;
    double share, error; /* of all runs, and its standard error */
    double *by_row;      /* the share by the time of each row */
    double *kept;        /* the first times */
} dde_extinction;

typedef struct {
    const dde_noisy_problem *problem;
    double step;
    bool is_converged; /* the checks found the step short enough */
    dde_tally *cells;
    dde_extinction *extinctions;
    dde_incidents incidents;

    long wanted; /* the index of the next block, or the end of the last stage once it is complete */
    long n_kept; /* runs, for the quantiles */
    double *kept;
    double *defects, *motions; /* of each state */
    int n_failures;
} dde_ensemble;

static inline long dde_ensemble_end(const dde_noisy_problem *problem) {
    return DDE_STAGES * dde_stage_blocks(problem);
}

/* Unless they are given, there are 100 to 250 rows. */
dde_status dde_ensemble_begin(const dde_system *system, const dde_noisy_options *options,
                              dde_pool *pool, dde_log *log, dde_ensemble *ensemble);

/* Takes the block that is wanted. `failure` is the reason, if its status is bad. */
dde_status dde_ensemble_add(dde_ensemble *ensemble, const dde_run_block *block, const char *failure,
                            dde_log *log);

/* All of that on this thread. */
dde_status dde_run_ensemble(const dde_system *system, const dde_noisy_options *options,
                            dde_pool *pool, dde_log *log, dde_ensemble *ensemble);

/* bias.c: by how many stages the step should shorten, going by the runs that are checked so far.
 * 0 if it will do. */
int dde_stages_to_skip(const dde_ensemble *ensemble, bool is_last_look);

/* Whether the steps follow the changes of every state. */
bool dde_is_resolved(const dde_ensemble *ensemble);

/* Whether the runs of a stage would be too much work. */
bool dde_stage_is_too_costly(const dde_ensemble *ensemble, int stage);

/* Each adds notes: on the step and its bias, and on what may be wrong in the runs. */
void dde_note_bias(const dde_ensemble *ensemble, dde_log *log);
void dde_note_doubts(const dde_ensemble *ensemble, dde_log *log);

#endif
