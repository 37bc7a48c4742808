/* The table of a grid, apart from its equations. It is that of the model with space, with each
 * state, slot and kernel repeated for every cell. Histories and the inputs of kernels come from the
 * generated functions, which are given the constants of one cell. */
#include "base/core/random.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/memory.h"
#include "space/grid/context.h"
#include "space/grid/stencil.h"

#include <stdlib.h>
#include <string.h>

/* The states of one chain stay together, as a kernel needs. */
int dde_grid_slot(const dde_grid *grid, int slot, int cell) {
    const dde_model *base = grid->base;
    for (int k = 0; slot >= base->n_visible && k < base->n_kernels; k++) {
        const dde_kernel *kernel = &base->kernels[k];
        if (dde_kernel_has(kernel, slot)) {
            return kernel->first * grid->n_cells + cell * dde_kernel_states(kernel) + slot -
                   kernel->first;
        }
    }
    return slot * grid->n_cells + cell;
}

/* The model's own draw is the seed for its cells. A coarser cell has the mean of those within it,
 * so that all grids start from the same field. */
static double draw_in(const dde_grid *grid, double own, int cell) {
    const int refinement = grid->options.refinement, count = grid->axes[0].count;
    const int drawn_at = grid->options.drawn_at > 0 ? grid->options.drawn_at : refinement;
    const int across = drawn_at > refinement ? drawn_at / refinement : 1;
    const int up = grid->axes[1].n_pieces > 0 ? across : 1;
    uint64_t seed = 0;
    memcpy(&seed, &own, sizeof seed);
    double sum = 0;
    for (int k = 0; k < across * up; k++) {
        const long i = (long)(cell % count) * drawn_at / refinement + k % across;
        const long j = (long)(cell / count) * drawn_at / refinement + k / across;
        dde_random stream = dde_random_stream(seed, (uint64_t)j, (uint64_t)i);
        sum += dde_random_uniform(&stream, 0, 1);
    }
    return sum / (across * up);
}

/* The constants of the model with space in one cell, and then room for its inputs; or NULL. */
static double *constants_in(const dde_grid *grid, const double *c, int cell, bool draws) {
    const dde_model *base = grid->base;
    double *own = calloc((size_t)base->n_constants + (size_t)base->n_inputs, sizeof *own);
    if (!own) {
        return NULL;
    }
    dde_copy(base->n_params, c, own);
    for (int axis = 0; axis < dde_axes_of(base); axis++) {
        own[dde_axis_param(base, axis, DDE_SPACE_POSITION)] = dde_grid_centre(
            grid, c, axis, axis ? cell / grid->axes[0].count : cell % grid->axes[0].count);
    }
    for (int k = 0; draws && k < base->habitat->n_draws; k++) {
        own[base->habitat->first_draw + k] = draw_in(grid, c[base->habitat->first_draw + k], cell);
    }
    base->prepare(own);
    return own;
}

static double start_of(int state, bool is_initial, double t, const double *c) {
    const dde_grid *grid = dde_context_of(c);
    if (grid->histories && !is_initial) {
        return grid->histories[state];
    }
    double *own = constants_in(grid, c, state % grid->n_cells, true);
    const double value = own ? (is_initial ? dde_model_initial : dde_model_history)(
                                   grid->base, state / grid->n_cells, t, own)
                             : NAN;
    free(own);
    return value;
}

static double history_of(int state, double t, const double *u, const double *c) {
    (void)u;
    return start_of(state, false, t, c);
}

static double initial_of(int state, double t, const double *u, const double *c) {
    (void)u;
    return start_of(state, true, t, c);
}

/* A function of the model with space, of one lag or kernel, on the inputs of one cell. */
static double in_cell(double (*function)(const dde_model *, int, double, const double *,
                                         const double *),
                      int item, int cell, dde_leaves at) {
    const dde_grid *grid = dde_context_of(at.params);
    const dde_model *base = grid->base;
    double *c = constants_in(grid, at.params, cell, false);
    if (!c) {
        return NAN;
    }
    double *u = c + base->n_constants;
    for (int slot = 0; slot < base->space->first_flat; slot++) {
        u[slot] = at.slots[dde_grid_slot(grid, slot, cell)];
    }
    if (base->settle) {
        base->settle(at.t, u, c);
    }
    const double value = function(base, item, at.t, u, c);
    free(c);
    return value;
}

static double input_of(int kernel, double t, const double *u, const double *c) {
    const int n_cells = ((const dde_grid *)dde_context_of(c))->n_cells;
    return in_cell(dde_model_input, kernel / n_cells, kernel % n_cells, (dde_leaves){t, u, c});
}

static double time_of(int lag, double t, const double *u, const double *c) {
    return in_cell(dde_model_lag_time, lag, 0, (dde_leaves){t, u, c});
}

static void prepare(double *c) {
    const dde_grid *grid = dde_context_of(c);
    grid->base->prepare(c);
    dde_place_cells(grid, c);
}

/* No state is per-capita, since a cell gains from its neighbours. */
static void list_states(dde_grid *grid, dde_pool *pool) {
    const dde_model *base = grid->base;
    dde_model *model = &grid->model;
    dde_state *states = DDE_NEW(pool, dde_state, model->n_states);
    dde_slot *slots = DDE_NEW(pool, dde_slot, model->n_slots);
    int *histories = DDE_NEW(pool, int, base->histories.n_nodes > 0 ? model->n_visible : 0);
    for (int k = 0; k < model->n_slots && !pool->failed; k++) {
        const int slot = k / grid->n_cells, cell = k % grid->n_cells;
        const int own = dde_grid_slot(grid, slot, cell);
        slots[own] =
            (dde_slot){dde_grid_slot(grid, base->slots[slot].state, cell), base->slots[slot].lag};
        if (slot < base->n_states) {
            states[own] = base->states[slot];
            states[own].per_capita = false;
            if (!grid->options.is_for_runs) {
                states[own].name = dde_pool_printf(pool, "%s[%d]", states[own].name, cell + 1);
            }
        }
        if (slot < base->histories.n_outputs) {
            histories[own] = base->histories.outputs[slot];
        }
    }
    model->states = states;
    model->slots = slots;
    model->histories = (dde_formula){base->histories.n_nodes, base->histories.nodes,
                                     base->histories.n_outputs * grid->n_cells, histories};
}

static void list_kernels(dde_grid *grid, dde_pool *pool) {
    dde_kernel *kernels = DDE_NEW(pool, dde_kernel, grid->model.n_kernels);
    for (int k = 0; k < grid->base->n_kernels && !pool->failed; k++) {
        const dde_kernel *given = &grid->base->kernels[k];
        int *slots = DDE_NEW(pool, int, (size_t)given->n_slots * grid->n_cells);
        for (int cell = 0; slots && cell < grid->n_cells; cell++) {
            dde_kernel *own = &kernels[k * grid->n_cells + cell];
            *own = *given;
            own->first = dde_grid_slot(grid, given->first, cell);
            own->slots = slots;
            for (int j = 0; j < given->n_slots; j++) {
                *slots++ = dde_grid_slot(grid, given->slots[j], cell);
            }
        }
    }
    grid->model.kernels = kernels;
}

/* The last lag of a model with space holds only its flat copies and fields, so it goes. */
static void list_lags(dde_grid *grid, dde_pool *pool) {
    const dde_model *base = grid->base;
    dde_model *model = &grid->model;
    model->lag_lengths.n_outputs--;
    int *outputs = DDE_NEW(pool, int, model->lag_lengths.n_outputs);
    for (int k = 0; outputs && k < model->lag_lengths.n_outputs; k++) {
        outputs[k] = base->lag_lengths.outputs[k + (k >= model->n_lags)];
    }
    model->lag_lengths.outputs = outputs;
    if (!base->memory) {
        return;
    }
    dde_spread *spreads = DDE_COPY(pool, dde_spread, base->memory->spreads, model->n_lags);
    int *sources = DDE_NEW(pool, int, model->n_kernels);
    for (int k = 0; spreads && k < model->n_lags; k++) {
        spreads[k].output--;
    }
    for (int k = 0; sources && k < model->n_kernels; k++) {
        sources[k] = DDE_NONE;
    }
    struct dde_memory memory = *base->memory;
    memory.spreads = spreads;
    memory.derivative_of = sources;
    model->memory = DDE_COPY(pool, struct dde_memory, &memory, 1);
}

static dde_model outline_of(const dde_model *base, int n_cells, int n_constants) {
    return (dde_model){.version = DDE_MODEL_VERSION,
                       .name = base->name,
                       .file = base->file,
                       .digest = base->digest,
                       .source = base->source,
                       .mathml = base->mathml,
                       .n_states = base->n_states * n_cells,
                       .n_visible = base->n_visible * n_cells,
                       .n_params = base->n_params,
                       .n_constants = n_constants,
                       .n_lags = base->n_lags - 1,
                       .n_slots = base->space->first_flat * n_cells,
                       .n_inputs = base->space->first_flat * n_cells,
                       .n_kernels = base->n_kernels * n_cells,
                       .uses_time = base->uses_time,
                       .params = base->params,
                       .lags = base->lags,
                       .prepare = prepare,
                       .history_switches = base->history_switches,
                       .lag_lengths = base->lag_lengths,
                       .history_of = history_of,
                       .initial_of = initial_of,
                       .time_of = time_of,
                       .input_of = input_of};
}

/* A run reads its history at every stage until the lags have passed it. */
static void keep_constant_histories(dde_grid *grid, dde_pool *pool) {
    if (!grid->options.is_for_runs || grid->base->histories.n_nodes > 0) {
        return;
    }
    double *values = DDE_NEW(pool, double, grid->model.n_visible);
    for (int i = 0; values && i < grid->model.n_visible; i++) {
        values[i] = grid->model.states[i].history ? start_of(i, false, 0, grid->system.c) : NAN;
    }
    grid->histories = values;
}

static dde_status check_grid(const dde_model *base, const long *counts, dde_log *log) {
    for (const dde_switch *own = base->switches.items;
         own < base->switches.items + base->switches.count; own++) {
        if (own->jumps && own->uses_state) {
            return dde_reject(log,
                              "%s (line %d) makes a jump that moves through space with a state, "
                              "which no grid resolves; round it off, as tanh does a step",
                              own->text, own->line);
        }
    }
    const double values = (double)counts[0] * (double)counts[1] * base->n_states;
    return values <= DDE_MOST_GRID_VALUES
               ? DDE_OK
               : dde_reject(log, "%.0f cells would hold %.0f values, and the limit of a grid is %d",
                            values / base->n_states, values, DDE_MOST_GRID_VALUES);
}

dde_status dde_grid_new(dde_grid **grid, const dde_system *system, const dde_habitat_survey *survey,
                        dde_grid_options options, dde_pool *pool, dde_log *log) {
    const dde_system released = dde_released(system);
    const dde_model *base = released.model;
    const long counts[] = {dde_survey_cells(survey, 0, options.refinement),
                           dde_survey_cells(survey, 1, options.refinement)};
    DDE_TRY(check_grid(base, counts, log));
    const int first = base->n_constants + DDE_CONTEXT_CONSTANTS;
    const int more = 2 * (int)(counts[0] + counts[1] + 1), n_cells = (int)(counts[0] * counts[1]);
    dde_grid *own = *grid = DDE_NEW(pool, dde_grid, 1);
    DDE_TRY(own ? DDE_OK : dde_no_memory(log));
    *own = (dde_grid){.base = base,
                      .survey = *survey,
                      .options = options,
                      .n_cells = n_cells,
                      .model = outline_of(base, n_cells, first + more)};
    DDE_TRY(dde_system_copy(&own->system, &released, pool, log));
    own->system.c = dde_constants_with(base, released.c, own, more, pool);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    dde_lay_out_cells(own, first, pool);
    own->system.model = &own->model;
    list_states(own, pool);
    list_kernels(own, pool);
    list_lags(own, pool);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    dde_place_cells(own, own->system.c);
    keep_constant_histories(own, pool);
    return (options.is_for_runs ? dde_grid_prepare_runs : dde_grid_complete)(own, pool, log);
}
