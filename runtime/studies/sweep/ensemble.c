/* An ensemble of runs with noise as a sweep, whose points are its blocks; and one as a point. */
#include "studies/sweep/ensemble.h"

static dde_status compute_block(const void *problem, const dde_system *system, long index,
                                double *numbers, dde_log *log) {
    (void)system;
    return dde_compute_block(problem, index, (dde_run_block *)numbers, log);
}

static dde_status take_block(void *ensemble, const dde_point *point, dde_log *log) {
    return dde_ensemble_add(ensemble, (const dde_run_block *)point->numbers, point->reason, log);
}

dde_status dde_spread_ensemble(dde_ensemble *ensemble, int threads, dde_ranks *ranks,
                               dde_log *log) {
    const dde_noisy_problem *problem = ensemble->problem;
    const dde_plan plan = {.maxima_of = DDE_NONE,
                           .sample = &(dde_sweep_sample){.count = dde_ensemble_end(problem)},
                           .measure = compute_block,
                           .measure_context = problem,
                           .measure_size = dde_block_size(problem)};
    const dde_sweep sweep = {.plan = &plan,
                             .path = DDE_SIMD_SCALAR,
                             .threads = threads,
                             .row = take_block,
                             .row_context = ensemble,
                             .ranks = ranks,
                             .stages = {dde_stage_blocks(problem), &ensemble->wanted}};
    return dde_sweep_run(&problem->system, &sweep, log);
}

static const char *const KEYS[] = {"mean", "se", "sd", "extinct", "extinct_se", "extinction_time"};

int dde_noisy_columns(const dde_model *model, const dde_noisy_options *options) {
    return DDE_COLUMNS_PER_ITEM * (model->n_visible + options->n_levels) + 1;
}

dde_noisy_column dde_noisy_column_at(const dde_model *model, const dde_noisy_options *options,
                                     int k) {
    const int item = k / DDE_COLUMNS_PER_ITEM, level = item - model->n_visible;
    if (level >= options->n_levels) {
        return (dde_noisy_column){"step", DDE_NONE};
    }
    return level < 0 ? (dde_noisy_column){KEYS[k % DDE_COLUMNS_PER_ITEM], item}
                     : (dde_noisy_column){KEYS[DDE_COLUMNS_PER_ITEM + k % DDE_COLUMNS_PER_ITEM],
                                          options->levels[level].state};
}

static void fill_columns(const dde_ensemble *ensemble, double *numbers) {
    const dde_noisy_problem *problem = ensemble->problem;
    const dde_tally *end = ensemble->cells + dde_row_cells(problem);
    for (const dde_tally *cell = end - problem->system.model->n_visible; cell < end; cell++) {
        *numbers++ = cell->value.mean;
        *numbers++ = dde_moments_error(&cell->value);
        *numbers++ = dde_moments_sd(&cell->value);
    }
    for (int k = 0; k < problem->options.n_levels; k++) {
        const dde_extinction *own = &ensemble->extinctions[k];
        *numbers++ = own->share;
        *numbers++ = own->error;
        *numbers++ = own->times.count > 0 ? own->times.mean : NAN;
    }
    *numbers = ensemble->step;
}

dde_status dde_measure_ensemble(const void *options, const dde_system *system, long index,
                                double *numbers, dde_log *log) {
    (void)index;
    dde_pool pool = {0};
    dde_ensemble ensemble;
    const dde_status status = dde_run_ensemble(system, options, &pool, log, &ensemble);
    if (status == DDE_OK) {
        fill_columns(&ensemble, numbers);
        dde_log_free(log); /* a row has room for one note, and the doubts matter most */
        dde_note_doubts(&ensemble, log);
    }
    dde_pool_free(&pool);
    return status;
}
