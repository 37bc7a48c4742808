#include "solutions/stochastic/blocks.h"

#include "base/linalg/vector.h"

enum {
    LEAST_CHECKED = 64, /* blocks, if there are as many */
    ONE_CHECKED_IN = 4
};

long dde_part_start(const dde_noisy_problem *problem, dde_block_part part) {
    const long n = problem->system.model->n_states;
    const long items[] = {dde_all_cells(problem), dde_all_cells(problem), problem->options.n_levels,
                          n, n};
    long start = 0;
    for (dde_block_part earlier = 0; earlier < part; earlier++) {
        start += items[earlier] * DDE_BLOCK_RUNS;
    }
    return start;
}

size_t dde_block_size(const dde_noisy_problem *problem) {
    return sizeof(dde_run_block) + (size_t)dde_part_start(problem, DDE_PART_END) * sizeof(double);
}

long dde_stage_blocks(const dde_noisy_problem *problem) {
    return (problem->options.runs - 1) / DDE_BLOCK_RUNS + 1;
}

long dde_checked_blocks(const dde_noisy_problem *problem) {
    const long all = dde_stage_blocks(problem), share = all / ONE_CHECKED_IN;
    return all < LEAST_CHECKED ? all : share < LEAST_CHECKED ? LEAST_CHECKED : share;
}

double dde_stage_spacing(const dde_noisy_problem *problem, int stage) {
    const double widest = dde_widest_spacing(problem);
    return problem->options.step > 0 ? fmin(2 * problem->options.step, dde_row_spacing(problem))
                                     : dde_aligned_spacing(problem, ldexp(widest, -stage));
}

/* Here and below, the numbers start at the place of the batch's first run. */
static dde_status fill_cells(dde_paths *paths, double *cells, dde_log *log) {
    const dde_noisy_problem *problem = paths->problem;
    const bool *rare = problem->options.rare;
    const int n = paths->model->n_visible;
    double *cell = cells;
    for (long row = 0; row < problem->rows.count; row++) {
        DDE_TRY(dde_paths_advance(paths, dde_row_time(&problem->rows, row), log));
        for (int i = 0; i < n; i++, cell += DDE_BLOCK_RUNS) {
            for (int lane = 0; lane < paths->width; lane++) {
                cell[lane] = rare && rare[i] ? dde_rare_growth(paths, i, lane, row == 0)
                                             : paths->x[i * paths->width + lane];
            }
        }
    }
    for (int k = 0; k < problem->options.n_levels; k++, cell += 2 * DDE_BLOCK_RUNS) {
        for (int lane = 0; lane < paths->width; lane++) {
            const dde_passage_watch *watch = &paths->watches[k * paths->width + lane];
            cell[lane] = 1 - watch->survival;
            cell[DDE_BLOCK_RUNS + lane] = fmin(watch->time, paths->t) - problem->options.start;
        }
    }
    return DDE_OK;
}

static void fill_rest(const dde_paths *paths, double *numbers) {
    const dde_noisy_problem *problem = paths->problem;
    const int width = paths->width;
    double *times = numbers + dde_part_start(problem, DDE_PART_TIMES);
    double *defects = numbers + dde_part_start(problem, DDE_PART_DEFECTS);
    double *motions = numbers + dde_part_start(problem, DDE_PART_MOTIONS);
    for (int k = 0; k < problem->options.n_levels * width; k++) {
        times[k / width * DDE_BLOCK_RUNS + k % width] = paths->watches[k].time;
    }
    for (int i = 0; i < paths->model->n_states; i++) {
        dde_copy(width, paths->defect + i * width, defects + i * DDE_BLOCK_RUNS);
        dde_copy(width, paths->motion + i * width, motions + i * DDE_BLOCK_RUNS);
    }
}

static dde_status fill_part(const dde_noisy_problem *problem, const dde_time_grid *grid,
                            long first_run, dde_block_part part, dde_run_block *block,
                            dde_pool *pool, dde_log *log) {
    const bool is_fine = part == DDE_PART_CELLS;
    dde_paths paths;
    DDE_TRY(dde_paths_make(problem, grid, is_fine ? DDE_FINE_STEPS : DDE_COARSE_STEPS, pool, log,
                           &paths));
    for (int place = 0; place < DDE_BLOCK_RUNS; place += paths.width) {
        DDE_TRY(dde_paths_start(&paths, first_run + place, paths.width, pool, log));
        DDE_TRY(fill_cells(&paths, block->numbers + dde_part_start(problem, part) + place, log));
        if (is_fine) {
            fill_rest(&paths, block->numbers + place);
            block->incidents = paths.incidents;
        }
    }
    return DDE_OK;
}

static dde_status fill_block(const dde_noisy_problem *problem, long index, dde_run_block *block,
                             dde_pool *pool, dde_log *log) {
    const long place = index % dde_stage_blocks(problem), first_run = place * DDE_BLOCK_RUNS;
    const double spacing = dde_stage_spacing(problem, (int)(index / dde_stage_blocks(problem)));
    dde_time_grid grid;
    DDE_TRY(dde_time_grid_make(problem, spacing, pool, log, &grid));
    DDE_TRY(fill_part(problem, &grid, first_run, DDE_PART_CELLS, block, pool, log));
    return place < dde_checked_blocks(problem)
               ? fill_part(problem, &grid, first_run, DDE_PART_COARSE, block, pool, log)
               : DDE_OK;
}

dde_status dde_compute_block(const dde_noisy_problem *problem, long index, dde_run_block *block,
                             dde_log *log) {
    dde_pool pool = {0};
    block->status = fill_block(problem, index, block, &pool, log);
    dde_pool_free(&pool);
    return block->status;
}
