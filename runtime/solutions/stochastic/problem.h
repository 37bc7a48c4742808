/* What all runs of one model with noise share, whatever their step, and the times of the steps. */
#ifndef DDE_STOCHASTIC_PROBLEM_H
#define DDE_STOCHASTIC_PROBLEM_H

#include "model/kinds.h"
#include "solutions/integrate/methods/simd.h"
#include "solutions/integrate/output/rows.h"
#include "solutions/integrate/past/history.h"

#include <stdint.h>

enum {
    DDE_KINDS_STOCHASTIC = DDE_KIND_NOISE | DDE_KIND_INTEGRAL | DDE_KIND_STATE_LAG |
                           DDE_KINDS_OF_FORCING | DDE_KINDS_OF_PULSE,
    DDE_MOST_NOISY_STEPS = 1 << 25 /* their times are held in memory */
};

/* The size of a rare species at the start. */
#define DDE_RARE_SIZE 1e-120

/* A state counts as extinct once it has been at or below this level. */
typedef struct {
    int state;
    double level;
} dde_extinction_level;

/* Only `until` must be set. */
typedef struct {
    double start, until;
    double transient, every; /* of the rows, as in dde_simulate_options */
    const double *times;
    long n_times;
    uint64_t seed;
    long runs;
    double step;        /* 0 to have it chosen */
    dde_simd_path path; /* one that this processor has, and not the scalar one */
    double most_work;   /* if this does not resolve the model, the runs fail; 0 for the usual */
    int n_levels;
    const dde_extinction_level *levels;

    dde_past_fn *history; /* in place of the spec's, or NULL; then only one thread may run */
    void *context;

    /* NULL, or the states of one species, which are kept so rare that they grow linearly. In a row,
     * each stands for the logarithm of their growth since the first row. */
    const bool *rare;
} dde_noisy_options;

/* The end of a stretch of this length that steps should resolve, or a time at which one must end.
 */
typedef struct {
    double time, length;
    bool is_needed;
} dde_stop;

/* It may be shared between threads, but not moved. */
typedef struct {
    dde_system system;
    dde_noisy_options options;
    dde_rows rows;
    dde_integrator_options integration; /* what the history reads */
    const dde_history *history;
    int n_stops;
    dde_stop *stops;
    bool *is_demographic; /* for each state: its noise falls to 0 with it, as a root does */
} dde_noisy_problem;

/* It lasts as long as the pool. */
dde_status dde_noisy_problem_new(const dde_system *system, const dde_noisy_options *options,
                                 dde_pool *pool, dde_log *log, dde_noisy_problem **problem);

/* Sets problem->rows from its options. */
dde_status dde_plan_noisy_rows(dde_noisy_problem *problem, dde_log *log);

static inline double dde_row_spacing(const dde_noisy_problem *problem) {
    const dde_rows *rows = &problem->rows;
    return rows->times ? (problem->options.until - problem->options.start) / (double)rows->count
                       : rows->every / rows->scale;
}

/* The problem's own, unless it has random numbers; then one that lasts as long as the pool. */
dde_status dde_history_of_run(const dde_noisy_problem *problem, uint64_t run, dde_pool *pool,
                              dde_log *log, const dde_history **history);

/* The strong order of the scheme on this model: 1 or 1/2. */
double dde_strong_order(const dde_system *system);

/* stops.c: fills problem->stops, in the order of their times. */
dde_status dde_find_stops(dde_noisy_problem *problem, dde_pool *pool, dde_log *log);

/* grid.c: even steps, with the rows and the stops between them. */
typedef struct {
    double spacing;
    double tolerance; /* times that are closer than this are the same */
    long count;       /* of the intervals */
    double *times;
} dde_time_grid;

/* The longest spacing of a grid that is worth trying. */
double dde_widest_spacing(const dde_noisy_problem *problem);

/* Up to half less than `wanted`, so that the lags and the rows fall on the grid if they can. */
double dde_aligned_spacing(const dde_noisy_problem *problem, double wanted);

dde_status dde_time_grid_make(const dde_noisy_problem *problem, double spacing, dde_pool *pool,
                              dde_log *log, dde_time_grid *grid);

#endif
