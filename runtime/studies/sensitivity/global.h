/* Which parameters an outcome depends on, over whole ranges of them. */
#ifndef DDE_SENSITIVITY_GLOBAL_H
#define DDE_SENSITIVITY_GLOBAL_H

#include "studies/sensitivity/outcome.h"

#include <stdint.h>

enum {
    DDE_MOST_SAMPLED = 64,
    DDE_MOST_SAMPLES = 1000000
};

typedef struct {
    int n_ranges;
    dde_range ranges[DDE_MOST_SAMPLED];
    int count; /* of samples */
    uint64_t seed;
    bool is_logarithmic; /* the ranges are sampled evenly in their logarithms */

    dde_outcome_kind kind;
    /* A critical value is the least in this range at which the equilibrium loses its stability to a
     * pair of roots; its upper end may be NaN. For other outcomes its parameter is DDE_NONE. */
    dde_range critical;
    const double *at; /* chooses that equilibrium, as for dde_choose_equilibrium(); or NULL */
    const dde_formula *formula; /* of a value */
    dde_observable of;          /* for the rest; every kind has its name */
    dde_plan run;               /* their window and tolerances */

    int threads;
    dde_ranks *ranks; /* or NULL */
} dde_global_options;

typedef struct {
    double value;       /* NaN if it is undefined */
    double interval[2]; /* 95% */
    double p_value;
} dde_rank_correlation;

typedef struct {
    const dde_global_options *options;
    int n_done, n_used;  /* samples; those with an outcome */
    double *values;      /* n_ranges for each */
    double *outcomes;    /* NaN where there is none */
    double quantiles[3]; /* 2.5%, 50% and 97.5% of them */
    double explained;    /* the share of the variance of their ranks that a linear trend explains */
    dde_rank_correlation *correlations; /* partial, for each range */
} dde_global;

/* Every rank calls it, and only the first gets a result. After an interruption that is for the
 * samples so far, unless global->correlations is NULL. */
dde_status dde_global_sensitivity(const dde_system *system, const dde_global_options *options,
                                  dde_pool *pool, dde_log *log, dde_global *global);

/* For `count` rows of `width` numbers, the partial rank correlation of each column with the last.
 * Gives the share that all of them explain, or NaN if the columns are degenerate. */
double dde_partial_rank_correlations(int count, int width, const double *rows, dde_pool *pool,
                                     dde_rank_correlation *correlations);

#endif
