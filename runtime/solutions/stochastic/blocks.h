/* Runs with noise in blocks, which any thread or rank can compute from their index alone.
 *
 * The blocks come in stages, and each stage has the same runs with about half the step of the one
 * before. Its first runs are checked: they are repeated with twice the step, along the same
 * Brownian motions. */
#ifndef DDE_STOCHASTIC_BLOCKS_H
#define DDE_STOCHASTIC_BLOCKS_H

#include "solutions/stochastic/paths.h"

enum {
    DDE_BLOCK_RUNS = 16,
    DDE_STAGES = 32
};

/* What a run gives is a list of cells: each visible state in each row, and then two for each level
 * of extinction. Those are the chance that it was reached, and the time of that or else the end. */
static inline long dde_row_cells(const dde_noisy_problem *problem) {
    return problem->rows.count * problem->system.model->n_visible;
}

static inline long dde_all_cells(const dde_noisy_problem *problem) {
    return dde_row_cells(problem) + 2L * problem->options.n_levels;
}

/* A block holds no pointer, so it can be sent. */
typedef struct {
    dde_status status;
    dde_incidents incidents;
    double numbers[]; /* DDE_BLOCK_RUNS for each item of its parts */
} dde_run_block;

typedef enum {
    DDE_PART_CELLS,
    DDE_PART_COARSE,  /* the cells with twice the step, if the runs are checked */
    DDE_PART_TIMES,   /* for each level: when it was reached, or infinity */
    DDE_PART_DEFECTS, /* for each state, as in dde_paths */
    DDE_PART_MOTIONS,
    DDE_PART_END
} dde_block_part;

/* Where a part starts among the numbers. */
long dde_part_start(const dde_noisy_problem *problem, dde_block_part part);
size_t dde_block_size(const dde_noisy_problem *problem);

long dde_stage_blocks(const dde_noisy_problem *problem);
long dde_checked_blocks(const dde_noisy_problem *problem);

/* Of the grid, which is twice the step. */
double dde_stage_spacing(const dde_noisy_problem *problem, int stage);

/* The status is also in the block. */
dde_status dde_compute_block(const dde_noisy_problem *problem, long index, dde_run_block *block,
                             dde_log *log);

#endif
