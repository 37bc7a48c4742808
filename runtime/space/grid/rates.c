/* The table of a grid for runs, which evaluates many cells at once.
 *
 * All cells away from the ends have the same equations, but for a shift in what they read. So the
 * cells fall into a few classes, and the terms are built for one cell of each. kernel.c then takes
 * them over the whole class. The Jacobian leaves out how a mean couples all cells, since it only
 * steers an iteration. */
#include "base/linalg/vector.h"
#include "dde/series.h"
#include "space/grid/context.h"
#include "space/grid/kernel.h"

typedef struct {
    dde_cell_kernel *integrands, *rates, *slopes;
} cell_class;

struct dde_grid_rates {
    int n_classes, n_means;
    cell_class *classes;
    int *operators;     /* of each mean */
    double *integrands; /* for each mean, in each cell */
    double *means;      /* for each operator */
    dde_formula levels;
    double *level_values;
    const double *last_inputs; /* of the rates, which are still there when a run has failed */
    double last_time;
};

static dde_kernel_inputs with_means(const dde_grid *grid, double t, const double *u) {
    const struct dde_grid_rates *own = grid->rates;
    const dde_kernel_inputs inputs = {t, u, own->means};
    for (int k = 0; own->n_means > 0 && k < own->n_classes; k++) {
        dde_kernel_run(own->classes[k].integrands, inputs, own->integrands);
    }
    for (int m = 0; m < own->n_means; m++) {
        own->means[own->operators[m]] =
            dde_grid_mean(grid, grid->system.c, own->integrands + m * grid->n_cells);
    }
    return inputs;
}

static void rates(double t, const double *u, const double *c, double *out) {
    const dde_grid *grid = dde_context_of(c);
    const dde_kernel_inputs inputs = with_means(grid, t, u);
    for (int k = 0; k < grid->rates->n_classes; k++) {
        dde_kernel_run(grid->rates->classes[k].rates, inputs, out);
    }
    grid->rates->last_inputs = u;
    grid->rates->last_time = t;
}

static void slopes(double t, const double *u, const double *c, double *out) {
    const dde_grid *grid = dde_context_of(c);
    const dde_kernel_inputs inputs = with_means(grid, t, u);
    for (int k = 0; k < grid->rates->n_classes; k++) {
        dde_kernel_run(grid->rates->classes[k].slopes, inputs, out);
    }
}

static void levels(double t, const double *u, const double *c, double *out) {
    const struct dde_grid_rates *own = ((const dde_grid *)dde_context_of(c))->rates;
    dde_formula_values(&own->levels, (dde_leaves){t, u, c}, own->level_values);
    for (int k = 0; out && k < own->levels.n_outputs; k++) {
        out[k] = own->level_values[own->levels.outputs[k]];
    }
}

/* A level may read the branches before it. */
static void settle(double t, double *u, const double *c) {
    const dde_grid *grid = dde_context_of(c);
    for (int k = 0; k < grid->model.switches.count; k++) {
        levels(t, u, c, NULL);
        const dde_switch *own = &grid->model.switches.items[k];
        const double level = grid->rates->level_values[grid->rates->levels.outputs[k]];
        u[grid->model.n_slots + k] = own->kind == DDE_SWITCH_POSITIVE       ? level > 0
                                     : own->kind == DDE_SWITCH_NON_NEGATIVE ? level >= 0
                                     : own->kind == DDE_SWITCH_FLOOR
                                         ? floor(level)
                                         : dde_series_piece(dde_series_named(own->text), level);
    }
}

/* What jumps at one time for all cells is a switch, so that the steps end there. */
static void list_switches(dde_grid *grid, dde_cell_stencil *stencil, dde_pool *pool) {
    const int count = stencil->n_switches;
    dde_switch *items = DDE_NEW(pool, dde_switch, count);
    int *terms = DDE_NEW(pool, int, count);
    for (int k = 0; k < count && !pool->failed; k++) {
        const dde_node *test = &grid->base->habitat->terms.nodes[stencil->switches[k]];
        terms[k] = dde_stencil_node(stencil, test->a, 0);
        if (dde_op_arity(test->op) == 2) {
            terms[k] = dde_build(&stencil->builder, DDE_OP_SUB,
                                 dde_stencil_node(stencil, test->b, 0), terms[k]);
        }
        items[k] = (dde_switch){.kind = test->op == DDE_OP_LESS         ? DDE_SWITCH_POSITIVE
                                        : test->op == DDE_OP_LESS_EQUAL ? DDE_SWITCH_NON_NEGATIVE
                                        : test->op == DDE_OP_FLOOR      ? DDE_SWITCH_FLOOR
                                                                        : DDE_SWITCH_PIECE,
                                .jumps = true,
                                .in_equations = true,
                                .text = test->text ? test->text : "a condition on the time",
                                .line = grid->base->states->line};
    }
    grid->rates->levels = dde_built_formula(&stencil->builder, count, terms, pool);
    grid->rates->level_values = DDE_NEW(pool, double, grid->rates->levels.n_nodes);
    grid->model.switches = (dde_switch_set){count, items, levels};
    grid->model.settle = count > 0 ? settle : NULL;
    grid->model.n_inputs += count;
}

typedef struct {
    dde_grid *grid;
    dde_cell_stencil stencil;
    int n_indices, *indices; /* of the Jacobian */
    dde_pool *pool;
} planner;

static dde_cell_kernel *kernel_of(planner *plan, dde_cell_range cells, int count, const int *terms,
                                  const dde_kernel_target *targets) {
    const dde_formula formula = dde_built_formula(&plan->stencil.builder, count, terms, plan->pool);
    return plan->pool->failed ? NULL
                              : dde_kernel_new(plan->grid, cells, formula, targets, plan->pool);
}

static dde_cell_kernel *plan_slopes(planner *plan, dde_cell_range cells,
                                    const dde_entries *equations) {
    const dde_grid *grid = plan->grid;
    const dde_entries found = dde_differentiate_entries(&plan->stencil.builder, equations,
                                                        DDE_OP_SLOT, grid->model.n_slots);
    dde_kernel_target *targets = DDE_NEW(plan->pool, dde_kernel_target, found.count);
    dde_pool *scratch = plan->stencil.builder.pool;
    for (int e = 0; targets && e < found.count; e++) {
        const int *index = found.indices + 2 * e;
        const int strides[] = {dde_cell_stride(grid, index[0]), dde_cell_stride(grid, index[1])};
        targets[e] = (dde_kernel_target){plan->n_indices / 2, {1, cells.count[0]}};
        for (int k = 0; k < cells.count[0] * cells.count[1]; k++) {
            const int shift = k % cells.count[0] + k / cells.count[0] * grid->axes[0].count;
            DDE_APPEND(scratch, plan->indices, plan->n_indices, index[0] + shift * strides[0]);
            DDE_APPEND(scratch, plan->indices, plan->n_indices, index[1] + shift * strides[1]);
        }
    }
    return kernel_of(plan, cells, found.count, found.terms, targets);
}

static void plan_class(planner *plan, dde_cell_range cells) {
    const dde_grid *grid = plan->grid;
    struct dde_grid_rates *own = grid->rates;
    const int n = grid->base->n_states, count = n + own->n_means, row = grid->axes[0].count;
    const int cell = cells.first[0] + cells.first[1] * row;
    int *terms = DDE_NEW(plan->pool, int, 2 * count), *firsts = terms + count;
    dde_kernel_target *targets = DDE_NEW(plan->pool, dde_kernel_target, count);
    if (plan->pool->failed) {
        return;
    }
    for (int k = 0; k < count; k++) {
        const int output =
            k < n ? k : grid->base->habitat->operators[own->operators[k - n]].operand;
        terms[k] = dde_stencil_output(&plan->stencil, output, cell);
        firsts[k] = k < n ? dde_grid_slot(grid, k, cell) : (k - n) * grid->n_cells + cell;
        const int stride = k < n ? dde_cell_stride(grid, firsts[k]) : 1;
        targets[k] = (dde_kernel_target){firsts[k], {stride, stride * row}};
    }
    const cell_class made = {kernel_of(plan, cells, own->n_means, terms + n, targets + n),
                             kernel_of(plan, cells, n, terms, targets),
                             plan_slopes(plan, cells, &(dde_entries){1, n, n, terms, firsts})};
    DDE_APPEND(plan->pool, own->classes, own->n_classes, made);
}

/* How many cells at each end have equations of their own: as many as the middle one reads away. */
static int reach_of(const dde_grid *grid, dde_cell_stencil *stencil) {
    stencil->home[0] = grid->axes[0].count / 2;
    stencil->home[1] = grid->axes[1].count / 2;
    stencil->reach = 0;
    const int cell = stencil->home[0] + stencil->home[1] * grid->axes[0].count;
    for (int i = 0; i < grid->base->n_states; i++) {
        dde_stencil_output(stencil, i, cell);
    }
    for (int m = 0; m < grid->rates->n_means; m++) {
        dde_stencil_output(stencil,
                           grid->base->habitat->operators[grid->rates->operators[m]].operand, cell);
    }
    return stencil->reach;
}

static int run_from(int first, int count, int reach) {
    return first == reach && count > 2 * reach ? count - 2 * reach : 1;
}

static void plan_classes(planner *plan) {
    dde_grid *grid = plan->grid;
    const int reach = reach_of(grid, &plan->stencil);
    const int across = grid->axes[0].count, up = grid->axes[1].count;
    for (int j = 0; j < up; j += run_from(j, up, reach)) {
        for (int i = 0; i < across; i += run_from(i, across, reach)) {
            plan_class(plan, (dde_cell_range){
                                 {i, j}, {run_from(i, across, reach), run_from(j, up, reach)}});
        }
    }
    grid->model.d_slot =
        (dde_sparse){plan->n_indices / 2, DDE_COPY(plan->pool, int, plan->indices, plan->n_indices),
                     slopes, false};
}

static void list_means(const dde_grid *grid, dde_pool *pool) {
    const struct dde_habitat *habitat = grid->base->habitat;
    struct dde_grid_rates *own = grid->rates;
    for (int j = 0; j < habitat->n_operators; j++) {
        if (habitat->operators[j].kind == DDE_SPATIAL_MEAN) {
            DDE_APPEND(pool, own->operators, own->n_means, j);
        }
    }
    own->integrands = DDE_NEW(pool, double, (size_t)own->n_means * grid->n_cells);
    own->means = DDE_NEW(pool, double, habitat->n_operators);
}

dde_status dde_grid_prepare_runs(dde_grid *grid, dde_pool *pool, dde_log *log) {
    dde_pool scratch = {0};
    planner plan = {.grid = grid, .stencil = dde_stencil_new(grid, &scratch), .pool = pool};
    grid->rates = DDE_NEW(pool, struct dde_grid_rates, 1);
    if (!pool->failed && !scratch.failed) {
        list_means(grid, pool);
        list_switches(grid, &plan.stencil, pool);
        plan_classes(&plan);
    }
    grid->model.rhs = rates;
    grid->model.equations =
        dde_terms_in_time(&grid->base->habitat->terms, grid->model.n_states, pool);
    const bool has_memory = !scratch.failed && !pool->failed;
    dde_pool_free(&scratch);
    DDE_TRY(has_memory ? DDE_OK : dde_no_memory(log));
    return plan.stencil.builder.is_full ? dde_fail(log, "the equations are too large for a grid")
                                        : DDE_OK;
}

dde_status dde_grid_blame(const dde_grid *grid, dde_log *log) {
    const struct dde_grid_rates *own = grid->rates;
    for (int k = 0; own->last_inputs && k < 2 * own->n_classes; k++) {
        const cell_class *kind = &own->classes[k % own->n_classes];
        int cell = 0;
        const char *text = dde_kernel_culprit(
            k < own->n_classes ? kind->integrands : kind->rates,
            (dde_kernel_inputs){own->last_time, own->last_inputs, own->means}, &cell);
        if (text) {
            return dde_fail(log, "%s is undefined or infinite at t = %.7g, %s = %.4g", text,
                            own->last_time, dde_position_name(grid->base),
                            dde_grid_centre(grid, grid->system.c, 0, cell % grid->axes[0].count));
        }
    }
    return DDE_OK;
}
