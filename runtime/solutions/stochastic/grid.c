/* The times of the steps. Between two of them a path is only known to within its noise, so what is
 * read there is too smooth. The rows and the pulses are therefore points of the grid, and its
 * spacing divides the lags wherever that is cheap. */
#include "solutions/stochastic/problem.h"

#include <float.h>

enum {
    LEAST_INTERVALS = 4,
    MOST_DIVISORS = 1000, /* that are tried */
    MOST_LENGTHS = 64
};

static const double WHOLE = 1e-9;     /* how near a ratio must be to a whole number */
static const double SAME_TIME = 1e-7; /* of the spacing */
static const double BRIEF = 0.125;    /* of the mean length of the stops' stretches */
static const double ROUNDING = 64 * DBL_EPSILON;

double dde_widest_spacing(const dde_noisy_problem *problem) {
    const double span = problem->options.until - problem->options.start;
    return fmin(span / LEAST_INTERVALS, dde_row_spacing(problem));
}

/* The constant lags and then the spacing of the rows, as far as they are no shorter than `least`.
 */
static int list_lengths(const dde_noisy_problem *problem, double least, double *lengths) {
    const dde_model *model = problem->system.model;
    int count = 0;
    for (int k = 1; k < model->n_lags && count < MOST_LENGTHS - 1; k++) {
        lengths[count] = model->lags[k].time ? 0 : problem->system.c[model->lags[k].length];
        count += lengths[count] >= least;
    }
    lengths[count] = dde_row_spacing(problem);
    return count + 1;
}

double dde_aligned_spacing(const dde_noisy_problem *problem, double wanted) {
    double lengths[MOST_LENGTHS];
    const int count = list_lengths(problem, wanted / 2, lengths);
    const double fewest = ceil(lengths[0] / wanted * (1 - WHOLE));
    double best = wanted;
    int most_whole = 0;
    for (int more = 0; more < fmin(fewest, MOST_DIVISORS); more++) {
        const double spacing = lengths[0] / (fewest + more);
        int n_whole = 0;
        for (int k = 0; k < count; k++) {
            n_whole += fabs(remainder(lengths[k], spacing)) <= WHOLE * spacing;
        }
        best = n_whole > most_whole ? spacing : best;
        most_whole = n_whole > most_whole ? n_whole : most_whole;
    }
    return best;
}

/* The first time after `passed` that the stops from *stop on ask for. A stretch counts if it is
 * shorter than the steps, or far shorter than most. Those are divided as finely as the steps divide
 * one of the mean length, so that halving the steps refines them too. */
static double next_stop(const dde_noisy_problem *problem, double spacing, double passed,
                        const dde_stop **stop) {
    const double mean =
        (problem->options.until - problem->options.start) / fmax(problem->n_stops, 1);
    for (; *stop < problem->stops + problem->n_stops; ++*stop) {
        const dde_stop own = **stop;
        const bool is_brief = own.length > 0 && own.length < fmax(spacing / 2, BRIEF * mean);
        if (own.time > passed && is_brief) {
            const double parts = ceil(mean / spacing), part = own.length / parts;
            return own.time - part * fmin(floor((own.time - passed) / part), parts - 1);
        }
        if (own.time > passed && own.is_needed) {
            return own.time;
        }
    }
    return problem->options.until;
}

/* Merges the even points, the rows and the stops. */
static void merge_times(const dde_noisy_problem *problem, dde_time_grid *grid) {
    const double start = problem->options.start, until = problem->options.until;
    const dde_stop *stop = problem->stops;
    long even = 0, row = 0;
    double next_row = dde_row_time(&problem->rows, 0);
    for (double t = start;; grid->count++) {
        const double passed = t + grid->tolerance / 2;
        grid->times[grid->count] = t;
        if (passed >= until) {
            return;
        }
        while (start + (double)even * grid->spacing <= passed) {
            even++;
        }
        while (next_row <= passed) {
            next_row = dde_row_time(&problem->rows, ++row);
        }
        t = fmin(fmin(start + (double)even * grid->spacing, next_row),
                 fmax(next_stop(problem, grid->spacing, passed, &stop), passed));
    }
}

dde_status dde_time_grid_make(const dde_noisy_problem *problem, double spacing, dde_pool *pool,
                              dde_log *log, dde_time_grid *grid) {
    const double start = problem->options.start, until = problem->options.until;
    const double reach = fmax(fabs(start), fabs(until)) + problem->history->longest_lag;
    const double even = (until - start) / spacing;
    const double most =
        (problem->n_stops > 0 ? 2 * (even + problem->n_stops) : even) + (double)problem->rows.count;
    *grid = (dde_time_grid){spacing, fmax(SAME_TIME * spacing, ROUNDING * reach), 0, NULL};
    if (fmax(even, (double)problem->rows.count) > DDE_MOST_NOISY_STEPS ||
        grid->tolerance > spacing / 4) {
        return dde_reject(log,
                          "steps of %.3g are too many for a run with noise, or too short for "
                          "t to tell apart",
                          spacing / 2);
    }
    grid->times = DDE_NEW(pool, double, (long)most + 2);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    merge_times(problem, grid);
    return DDE_OK;
}
