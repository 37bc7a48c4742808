/* Runs with noise on the threads and ranks of a sweep. */
#ifndef DDE_SWEEP_ENSEMBLE_H
#define DDE_SWEEP_ENSEMBLE_H

#include "solutions/stochastic/ensemble.h"
#include "studies/sweep/sweep.h"

/* Every rank has begun the same ensemble, and rank 0 completes its own. */
dde_status dde_spread_ensemble(dde_ensemble *ensemble, int threads, dde_ranks *ranks, dde_log *log);

/* The measure of a sweep with noise, whose context is the dde_noisy_options. It makes a whole
 * ensemble, and gives these columns of its last row. */
dde_measure_fn dde_measure_ensemble;

/* Each state and then each level has a value, its standard error and one more; the step is last. */
enum {
    DDE_COLUMNS_PER_ITEM = 3
};

typedef struct {
    const char *key;
    int state; /* or DDE_NONE */
} dde_noisy_column;

int dde_noisy_columns(const dde_model *model, const dde_noisy_options *options);
dde_noisy_column dde_noisy_column_at(const dde_model *model, const dde_noisy_options *options,
                                     int k);

/* The options of a plan that has this measure; else NULL. */
static inline const dde_noisy_options *dde_plan_noise(const dde_plan *plan) {
    return plan->measure == dde_measure_ensemble ? plan->measure_context : NULL;
}

#endif
