#include "solutions/stochastic/ensemble.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

enum {
    FEWER_ROWS = 10, /* than a single run has */
    MOST_CELLS = 500000,
    KEPT_VALUES = 1 << 23, /* for the quantiles, unless that is fewer runs than: */
    LEAST_KEPT = 208,
    KEPT_TIMES = 1 << 16, /* for each level */
    MOST_FAILURES = 3     /* of stages whose first runs had resolved the model */
};

static const double TAIL = 0.025;

double dde_moments_sd(const dde_moments *moments) {
    return moments->count > 1 ? sqrt(moments->squares / (moments->count - 1)) : NAN;
}

double dde_moments_error(const dde_moments *moments) {
    return dde_moments_sd(moments) / sqrt(moments->count);
}

/* The update of Chan, Golub and LeVeque (1983). Equal values keep a spread of exactly 0. */
static void add_values(dde_moments *moments, int count, const double *values) {
    double offset = 0, squares = 0;
    for (int k = 0; k < count; k++) {
        offset += values[k] - values[0];
    }
    const double mean = values[0] + offset / count;
    for (int k = 0; k < count; k++) {
        squares += (values[k] - mean) * (values[k] - mean);
    }
    const double shift = mean - moments->mean, share = count / (moments->count + count);
    moments->squares += squares + moments->count * share * shift * shift;
    moments->mean += share * shift;
    moments->count += count;
}

/* It is linear between the sorted values. They are reordered. */
static double quantile_of(long count, double *values, double share) {
    const double place = share * (double)(count - 1);
    const long below = (long)place;
    const double value = gsl_stats_select(values, 1, (size_t)count, (size_t)below);
    const double next = below + 1 < count
                            ? gsl_stats_min(values + below + 1, 1, (size_t)(count - below - 1))
                            : value;
    return value + (place - (double)below) * (next - value);
}

static dde_quantiles quantiles_of(long count, double *values) {
    if (count == 0) {
        return (dde_quantiles){NAN, NAN, NAN};
    }
    const double median = quantile_of(count, values, 0.5), lower = quantile_of(count, values, TAIL);
    return (dde_quantiles){lower, median, quantile_of(count, values, 1 - TAIL)};
}

static void start_stage(dde_ensemble *ensemble, int stage) {
    const dde_noisy_problem *problem = ensemble->problem;
    ensemble->wanted = stage * dde_stage_blocks(problem);
    ensemble->step = dde_stage_spacing(problem, stage) / 2;
    ensemble->is_converged = true;
    ensemble->incidents = DDE_NO_INCIDENTS;
    memset(ensemble->cells, 0, (size_t)dde_all_cells(problem) * sizeof *ensemble->cells);
    dde_fill(problem->system.model->n_states, 0, ensemble->defects);
    dde_fill(problem->system.model->n_states, 0, ensemble->motions);
    for (int k = 0; k < problem->options.n_levels; k++) {
        ensemble->extinctions[k].times = (dde_moments){0};
        dde_fill((int)problem->rows.count, 0, ensemble->extinctions[k].by_row);
    }
}

dde_status dde_ensemble_begin(const dde_system *system, const dde_noisy_options *options,
                              dde_pool *pool, dde_log *log, dde_ensemble *ensemble) {
    dde_noisy_problem *problem = NULL;
    DDE_TRY(dde_noisy_problem_new(system, options, pool, log, &problem));
    if (options->every == 0 && !options->times) {
        problem->options.every = FEWER_ROWS * dde_row_spacing(problem);
        DDE_TRY(dde_plan_noisy_rows(problem, log));
    }
    const long n_cells = dde_all_cells(problem), room = KEPT_VALUES / n_cells;
    if (n_cells > MOST_CELLS) {
        return dde_reject(log,
                          "the rows have %ld values, and those of many runs may have %d; give "
                          "a longer " DDE_OPTION("every"),
                          n_cells, MOST_CELLS);
    }
    const long most_kept = room > LEAST_KEPT ? room : LEAST_KEPT;
    *ensemble = (dde_ensemble){.problem = problem,
                               .cells = DDE_NEW(pool, dde_tally, n_cells),
                               .extinctions = DDE_NEW(pool, dde_extinction, options->n_levels),
                               .n_kept = options->runs < most_kept ? options->runs : most_kept,
                               .defects = DDE_NEW(pool, double, system->model->n_states),
                               .motions = DDE_NEW(pool, double, system->model->n_states)};
    ensemble->kept = DDE_NEW(pool, double, dde_row_cells(problem) * ensemble->n_kept);
    for (int k = 0; k < options->n_levels && !pool->failed; k++) {
        ensemble->extinctions[k].by_row = DDE_NEW(pool, double, problem->rows.count);
        ensemble->extinctions[k].kept =
            DDE_NEW(pool, double, fmin((double)options->runs, KEPT_TIMES));
    }
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    start_stage(ensemble, 0);
    return DDE_OK;
}

static void add_cells(dde_ensemble *ensemble, const double *values, long first_run, int count) {
    const long room = ensemble->n_kept - first_run, n_cells = dde_row_cells(ensemble->problem);
    for (long k = 0; k < n_cells; k++, values += DDE_BLOCK_RUNS) {
        dde_tally *cell = &ensemble->cells[k];
        add_values(&cell->value, count, values);
        for (int run = 0; run < count; run++) {
            cell->largest = fabs(values[run]) > cell->largest ? fabs(values[run]) : cell->largest;
        }
        if (room > 0) {
            dde_copy(room < count ? (int)room : count, values,
                     ensemble->kept + k * ensemble->n_kept + first_run);
        }
    }
}

/* A pulse with a condition is seen only at the end of a step. If it has several noisy states,
 * the bias falls as the square root of the step, so it is 1/(sqrt(2) - 1) times the change. */
static double bias_per_change(const dde_model *model) {
    for (int p = 0; p < model->n_pulses; p++) {
        if (model->pulses[p].kind == DDE_PULSE_WHEN) {
            return 1 + M_SQRT2;
        }
    }
    return 1;
}

/* The share of a block's other runs that lie below a value, where a tie counts half. */
static double rank_among(const double *values, int own, double value) {
    int twice = -(values[own] < value) - (values[own] <= value);
    for (int run = 0; run < DDE_BLOCK_RUNS; run++) {
        twice += (values[run] < value) + (values[run] <= value);
    }
    return twice / (2.0 * (DDE_BLOCK_RUNS - 1));
}

static void add_checks(dde_ensemble *ensemble, const double *numbers) {
    const dde_noisy_problem *problem = ensemble->problem;
    const double *fine = numbers, *coarse = numbers + dde_part_start(problem, DDE_PART_COARSE);
    const double factor = bias_per_change(problem->system.model);
    for (dde_tally *cell = ensemble->cells; cell < ensemble->cells + dde_all_cells(problem);
         cell++) {
        double changes[DDE_BLOCK_RUNS], spread_changes[DDE_BLOCK_RUNS],
            rank_changes[DDE_BLOCK_RUNS];
        for (int run = 0; run < DDE_BLOCK_RUNS; run++) {
            rank_changes[run] =
                rank_among(fine, run, coarse[run]) - rank_among(fine, run, fine[run]);
        }
        add_values(&cell->rank_change, DDE_BLOCK_RUNS, rank_changes);
        add_values(&cell->checked, DDE_BLOCK_RUNS, fine);
        for (int run = 0; run < DDE_BLOCK_RUNS; run++, fine++, coarse++) {
            changes[run] = factor * (*coarse - *fine);
            spread_changes[run] =
                factor * (fabs(*coarse - cell->checked.mean) - fabs(*fine - cell->checked.mean));
        }
        add_values(&cell->change, DDE_BLOCK_RUNS, changes);
        add_values(&cell->spread_change, DDE_BLOCK_RUNS, spread_changes);
    }
    const double *defects = numbers + dde_part_start(problem, DDE_PART_DEFECTS);
    const double *motions = numbers + dde_part_start(problem, DDE_PART_MOTIONS);
    for (int k = 0; k < problem->system.model->n_states * DDE_BLOCK_RUNS; k++) {
        ensemble->defects[k / DDE_BLOCK_RUNS] += defects[k];
        ensemble->motions[k / DDE_BLOCK_RUNS] += motions[k];
    }
}

static void add_time(dde_extinction *extinction, const dde_rows *rows, double time) {
    long before = -1, row = rows->count - 1;
    while (row - before > 1) {
        const long middle = (before + row) / 2;
        *(dde_row_time(rows, middle) < time ? &before : &row) = middle;
    }
    extinction->by_row[row]++;
    if (extinction->times.count < KEPT_TIMES) {
        extinction->kept[(long)extinction->times.count] = time;
    }
    add_values(&extinction->times, 1, &time);
}

static void add_runs(dde_ensemble *ensemble, const dde_run_block *block, long place) {
    const dde_noisy_problem *problem = ensemble->problem;
    const long first_run = place * DDE_BLOCK_RUNS, left = problem->options.runs - first_run;
    const int count = left < DDE_BLOCK_RUNS ? (int)left : DDE_BLOCK_RUNS;
    add_cells(ensemble, block->numbers, first_run, count);
    const double *times = block->numbers + dde_part_start(problem, DDE_PART_TIMES);
    for (int k = 0; k < problem->options.n_levels; k++, times += DDE_BLOCK_RUNS) {
        for (int run = 0; run < count; run++) {
            if (isfinite(times[run])) {
                add_time(&ensemble->extinctions[k], &problem->rows, times[run]);
            }
        }
    }
    for (int k = 0; k < DDE_N_INCIDENTS; k++) {
        const int state = block->incidents.states[k];
        ensemble->incidents.states[k] = state != DDE_NONE ? state : ensemble->incidents.states[k];
    }
}

static void conclude(dde_ensemble *ensemble) {
    const dde_noisy_problem *problem = ensemble->problem;
    const double runs = (double)problem->options.runs;
    for (long k = 0; k < dde_row_cells(problem); k++) {
        ensemble->cells[k].quantiles =
            quantiles_of(ensemble->n_kept, ensemble->kept + k * ensemble->n_kept);
    }
    for (int k = 0; k < problem->options.n_levels; k++) {
        dde_extinction *own = &ensemble->extinctions[k];
        own->quantiles = quantiles_of((long)fmin(own->times.count, KEPT_TIMES), own->kept);
        own->share = own->times.count / runs;
        own->error = sqrt(own->share * (1 - own->share) / runs);
        double so_far = 0;
        for (long row = 0; row < problem->rows.count; row++) {
            so_far += own->by_row[row];
            own->by_row[row] = so_far / runs;
        }
    }
    ensemble->wanted = dde_ensemble_end(problem);
}

/* Goes on by up to this many stages. False if it cannot. */
static bool shorten_step(dde_ensemble *ensemble, int stages) {
    const int now = (int)(ensemble->wanted / dde_stage_blocks(ensemble->problem));
    for (int stage = now + stages; stage > now && ensemble->problem->options.step == 0; stage--) {
        if (stage < DDE_STAGES && !dde_stage_is_too_costly(ensemble, stage)) {
            start_stage(ensemble, stage);
            return true;
        }
    }
    return false;
}

dde_status dde_ensemble_add(dde_ensemble *ensemble, const dde_run_block *block, const char *failure,
                            dde_log *log) {
    const dde_noisy_problem *problem = ensemble->problem;
    const long place = ensemble->wanted % dde_stage_blocks(problem), done = place + 1;
    if (block->status == DDE_FAILED) {
        ensemble->n_failures += place > 0;
        return ensemble->n_failures <= MOST_FAILURES && shorten_step(ensemble, place > 0 ? 1 : 2)
                   ? DDE_OK
                   : dde_fail(log, "%s, with steps as short as %.3g", failure, ensemble->step);
    }
    DDE_TRY(block->status == DDE_OK ? DDE_OK : dde_reject(log, "%s", failure));
    add_runs(ensemble, block, place);
    if (done <= dde_checked_blocks(problem)) {
        add_checks(ensemble, block->numbers);
        const bool is_last_look = done == dde_checked_blocks(problem);
        if (is_last_look || (done & (done - 1)) == 0) {
            const int stages = dde_stages_to_skip(ensemble, is_last_look);
            ensemble->is_converged = stages == 0;
            if (stages > 0 && shorten_step(ensemble, stages)) {
                return DDE_OK;
            }
            if (problem->options.most_work > 0 && !dde_is_resolved(ensemble)) {
                return dde_fail(log, "the runs would take too many steps");
            }
        }
    }
    ensemble->wanted++;
    if (done == dde_stage_blocks(problem)) {
        conclude(ensemble);
    }
    return DDE_OK;
}

dde_status dde_run_ensemble(const dde_system *system, const dde_noisy_options *options,
                            dde_pool *pool, dde_log *log, dde_ensemble *ensemble) {
    DDE_TRY(dde_ensemble_begin(system, options, pool, log, ensemble));
    dde_run_block *block = dde_pool_alloc(pool, 1, dde_block_size(ensemble->problem));
    DDE_TRY(block ? DDE_OK : dde_no_memory(log));
    while (ensemble->wanted < dde_ensemble_end(ensemble->problem)) {
        dde_log trial = dde_trial_log(log);
        const dde_status status =
            dde_compute_block(ensemble->problem, ensemble->wanted, block, &trial);
        dde_log_free(&trial);
        DDE_TRY(status == DDE_INTERRUPTED ? status
                                          : dde_ensemble_add(ensemble, block, trial.message, log));
        DDE_TRY(dde_progress(log, "simulating", -1));
    }
    return DDE_OK;
}
