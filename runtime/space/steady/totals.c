/* What a grid conserves. Where the reactions conserve a sum and movement only redistributes it, its
 * mean over the habitat stays at the level of the history. The sums come from the model with space,
 * since the equations of a grid are too long to multiply out. Whether its fluxes and ends keep one
 * is tested at a random state, where any other sum would change. */
#include "space/steady/refine.h"

#include "base/core/random.h"
#include "base/formula/builder.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/conserved/level.h"
#include "rest/equilibria/point.h"
#include "rest/equilibria/rest.h"

static const double CANCELLED = 1e-11; /* of the rates in a sum: what rounding leaves of them */

static double share_of(const dde_grid *grid, int cell) {
    double share = 1;
    for (int axis = 0; axis < dde_axes_of(grid->base); axis++) {
        const int place = axis ? cell / grid->axes[0].count : cell % grid->axes[0].count;
        const double *edges = grid->system.c + grid->axes[axis].edges;
        share *= dde_grid_width(grid, grid->system.c, axis, place) /
                 (edges[grid->axes[axis].count] - edges[0]);
    }
    return share;
}

/* The means over the cells of some outputs of a formula. Check pool->failed. */
static dde_formula mean_of(const dde_grid *grid, const dde_formula *part, int count,
                           const int *outputs, dde_pool *pool) {
    dde_builder b = dde_builder_new(pool);
    int *slots = DDE_NEW(pool, int, grid->base->n_slots), *sums = DDE_NEW(pool, int, count);
    for (int cell = 0; cell < grid->n_cells && !pool->failed; cell++) {
        for (int s = 0; s < grid->base->space->first_flat; s++) {
            slots[s] = dde_grid_slot(grid, s, cell);
        }
        const int *terms = dde_build_formula(&b, part, slots);
        const int share = dde_build_number(&b, share_of(grid, cell));
        for (int j = 0; terms && j < count; j++) {
            const int term = dde_build(&b, DDE_OP_MUL, share, terms[part->outputs[outputs[j]]]);
            sums[j] = cell > 0 ? dde_build(&b, DDE_OP_ADD, sums[j], term) : term;
        }
    }
    return pool->failed ? (dde_formula){0} : dde_built_formula(&b, count, sums, pool);
}

/* At a constant state, what is in transit does not change, so the first part must not either. */
static bool stays_put(const dde_system *system, const dde_formula *total, dde_pool *pool) {
    const int n = system->model->n_states;
    dde_rest rest = dde_rest_new(system, pool);
    double *x = DDE_NEW(pool, double, n), *values = DDE_NEW(pool, double, 2 * total->n_nodes);
    if (pool->failed) {
        return false;
    }
    dde_random random = {1};
    dde_state_scales(system, NULL, x);
    for (int i = 0; i < n; i++) {
        x[i] *= dde_random_uniform(&random, 0.5, 1);
    }
    dde_rest_fill_hidden(&rest, x);
    const bool is_defined = dde_rest_evaluate(&rest, x);
    double *rates = values + total->n_nodes;
    dde_formula_values(total, (dde_leaves){0, x, system->c}, values);
    dde_formula_rates(total, values, (dde_leaves){.slots = rest.f}, rates);
    return is_defined &&
           fabs(rates[total->outputs[0]]) <= CANCELLED * dde_max_norm(total->n_nodes, rates);
}

static bool is_kept(const dde_grid *grid, dde_steady_request request, const dde_formula *first,
                    int which) {
    dde_pool scratch = {0};
    const dde_formula total = mean_of(grid, first, 1, &which, &scratch);
    dde_system there;
    bool stays = total.outputs &&
                 dde_system_copy(&there, &grid->system, &scratch, NULL) == DDE_OK &&
                 stays_put(&there, &total, &scratch);
    for (int k = 0; stays && k < request.n_ranges; k++) {
        const dde_range range = request.ranges[k];
        dde_system_set(&there, range.param, isnan(range.hi) ? range.lo : (range.lo + range.hi) / 2);
        stays = stays_put(&there, &total, &scratch);
    }
    dde_pool_free(&scratch);
    return stays;
}

dde_status dde_hold_totals(const dde_system *system, dde_steady_request request, dde_on_grid *on,
                           dde_log *log) {
    const dde_grid *grid = on->grid;
    dde_pool *pool = on->pool;
    dde_conserved local;
    const dde_conserved_request asked = {
        .n_varied = request.n_ranges, .varied = request.ranges, .skips_ratios = true};
    DDE_TRY(dde_system_copy(&on->system, &grid->system, pool, log));
    DDE_TRY(dde_find_conserved(system, asked, pool, log, &local));
    dde_conserved totals = {.parts = DDE_NEW(pool, dde_formula, grid->model.n_lags),
                            .is_in_logarithm = DDE_NEW(pool, bool, grid->model.n_states)};
    int *kept = DDE_NEW(pool, int, local.count);
    double *at = request.at ? DDE_NEW(pool, double, grid->model.n_visible) : NULL;
    for (int j = 0; j < local.count && !pool->failed; j++) {
        if (is_kept(grid, request, local.parts, j)) {
            kept[totals.count] = j;
            local.items[j].pivot = dde_grid_slot(grid, local.items[j].pivot, 0);
            DDE_APPEND(pool, totals.items, totals.count, local.items[j]);
        }
    }
    for (int k = 0; totals.count > 0 && k < grid->model.n_lags && !pool->failed; k++) {
        totals.parts[k] = mean_of(grid, &local.parts[k], totals.count, kept, pool);
    }
    if (pool->failed || totals.count == 0) {
        return pool->failed ? dde_no_memory(log) : DDE_OK;
    }
    for (int k = 0; at && k < grid->model.n_visible; k++) {
        at[k] = request.at[k / grid->n_cells];
    }
    totals.at = at;
    dde_choose_level_sources(&totals, &on->system);
    DDE_TRY(dde_hold(&on->system,
                     (dde_conserved_request){.known = DDE_COPY(pool, dde_conserved, &totals, 1)},
                     pool, log, NULL));
    for (int j = 0; j < totals.count; j++) {
        dde_note(log,
                 dde_held_integrals(on->system.model)->count > 0
                     ? "The equations conserve the mean of %s. The results are for the level that "
                       "the history or the given means have, and leave out its root at 0."
                     : "The equations conserve the mean of %s, but its level is not known.",
                 totals.items[j].text);
    }
    return DDE_OK;
}
