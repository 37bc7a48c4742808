/* The slope along the thresholds that hold the solution. */
#include "solutions/integrate/events/sliding.h"

#include "base/formula/formula.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

double *dde_sliding_inputs(const dde_integrator *it, int threshold, const double *u) {
    const dde_sliding *sliding = it->sliding;
    dde_copy(it->model->n_inputs, u, sliding->inputs);
    for (int i = 0; i < it->model->switches.count; i++) {
        if (sliding->owners[i] != DDE_NO_THRESHOLD) {
            const int side = threshold == DDE_EVERY_THRESHOLD || threshold == sliding->owners[i];
            sliding->inputs[it->model->n_slots + i] = sliding->branches[side][i];
        }
    }
    return sliding->inputs;
}

void dde_sliding_find_slopes(const dde_integrator *it, double t, const double *u) {
    double *base = it->sliding->slopes;
    dde_working_slope(it, t, dde_sliding_inputs(it, DDE_NO_THRESHOLD, u), base);
    for (int k = 0; k < it->sliding->count; k++) {
        double *change = base + (k + 1) * it->n;
        dde_working_slope(it, t, dde_sliding_inputs(it, k, u), change);
        for (int i = 0; i < it->n; i++) {
            change[i] -= base[i];
        }
    }
}

/* The rate of each level towards its side 1. NaN if it reads the past, whose slope is not at hand.
 */
static void level_rates(const dde_integrator *it, const double *u, double pace, const double *slope,
                        double *rates) {
    const dde_sliding *sliding = it->sliding;
    const dde_formula *equations = &it->model->equations;
    for (int slot = 0; slot < it->model->n_slots; slot++) {
        const dde_slot own = it->model->slots[slot];
        const bool is_present = own.lag == 0 || it->readers[own.lag - 1].role == DDE_LAG_INSTANT;
        const double factor = it->signs[own.state] == 0 ? 1 : u[slot];
        sliding->direction[slot] = is_present ? factor * slope[own.state] : NAN;
    }
    dde_formula_rates(equations, sliding->values[0],
                      (dde_leaves){.t = pace, .slots = sliding->direction}, sliding->rates);
    for (int k = 0; k < sliding->count; k++) {
        const dde_node *node = &equations->nodes[sliding->thresholds[k].comparison];
        rates[k] =
            sliding->thresholds[k].sign * (sliding->rates[node->a] - sliding->rates[node->b]);
    }
}

void dde_sliding_find_shares(const dde_integrator *it, double t, const double *u) {
    const dde_sliding *sliding = it->sliding;
    const int count = sliding->count;
    dde_sliding_find_slopes(it, t, u);
    dde_formula_values(&it->model->equations, (dde_leaves){t, u, it->c}, sliding->values[0]);
    level_rates(it, u, 1, sliding->slopes, sliding->shares);
    for (int k = 0; k < count; k++) {
        level_rates(it, u, 0, sliding->slopes + (k + 1) * it->n, sliding->closing + k * count);
    }
    for (int e = 0; e < count * count; e++) {
        sliding->lu[e] = sliding->closing[e] = -sliding->closing[e];
    }
    if (dde_lu(count, sliding->lu, sliding->pivots)) {
        dde_lu_solve(count, sliding->lu, sliding->pivots, sliding->shares);
    } else {
        dde_fill(count, NAN, sliding->shares);
    }
}

void dde_sliding_slope(const dde_integrator *it, double t, const double *u, double *f) {
    const dde_sliding *sliding = it->sliding;
    dde_sliding_find_shares(it, t, u);
    for (int i = 0; i < it->n; i++) {
        double size = 0;
        f[i] = sliding->slopes[i];
        for (int k = 0; k < sliding->count; k++) {
            const double change = sliding->shares[k] * sliding->slopes[(k + 1) * it->n + i];
            f[i] += change;
            size += fabs(change);
        }
        /* A state that a threshold holds still must not creep by rounding. */
        f[i] = fabs(f[i]) <= 8 * DBL_EPSILON * size ? 0 : f[i];
    }
}

void dde_sliding_levels(const dde_integrator *it, double t, const double *u, double *levels) {
    dde_sliding_find_shares(it, t, u);
    for (int k = 0; k < it->sliding->count; k++) {
        levels[it->sliding->thresholds[k].leader] = it->sliding->shares[k];
    }
}
