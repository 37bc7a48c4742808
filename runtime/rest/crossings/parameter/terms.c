#include "rest/crossings/parameter/terms.h"

#include <gsl/gsl_poly.h>
#include <math.h>

/* A term that is still not resolved by a step this short has a pole or a switch there. */
static const double FINEST_STEP = 1e-8;
/* A step may span this many times its distance from a pole. */
static const double POLE_CLEARANCE = 3;

/* The leaves at one end of the step, and their rates for a whole step. */
typedef struct {
    dde_leaves values, rates;
} step_end;

/* A term's values at the two ends, and its rates there. */
typedef struct {
    double value[2], rate[2];
} term;

typedef struct {
    double lo, hi;
} extent;

/* Of the cubic through the ends. */
static extent extent_of(term t) {
    const double rise = t.value[1] - t.value[0], third = t.rate[0] + t.rate[1] - 2 * rise;
    const double second = rise - t.rate[0] - third;
    extent seen = {fmin(t.value[0], t.value[1]), fmax(t.value[0], t.value[1])};
    double turns[2];
    const int count = gsl_poly_solve_quadratic(3 * third, 2 * second, t.rate[0], turns, turns + 1);
    for (int k = 0; k < count; k++) {
        const double u = turns[k], value = t.value[0] + u * (t.rate[0] + u * (second + u * third));
        if (u > 0 && u < 1) {
            seen = (extent){fmin(seen.lo, value), fmax(seen.hi, value)};
        }
    }
    return seen;
}

/* Far from the bend at 0, only the distance to it in proportion matters. */
static bool sweeps_bend(extent argument, double factor) {
    return fabs(asinh(factor * argument.hi) - asinh(factor * argument.lo)) > 1;
}

static bool nears_pole(extent argument, double pole) {
    return argument.hi - argument.lo >
           POLE_CLEARANCE * fmin(fabs(argument.lo - pole), fabs(argument.hi - pole));
}

/* a and b change places. Even once is too often, since two such switches can hide a window, as in
 * `p > 1 and p < 1.1`. */
static bool switches(term a, term b) {
    const term gap = {{a.value[0] - b.value[0], a.value[1] - b.value[1]},
                      {a.rate[0] - b.rate[0], a.rate[1] - b.rate[1]}};
    const extent seen = extent_of(gap);
    return gap.value[0] * gap.value[1] != 0 && seen.lo < 0 && seen.hi > 0;
}

static bool is_too_fast(dde_op op, term a, term b) {
    const dde_operation *row = &dde_operations[op];
    if (op == DDE_OP_FLOOR) {
        return floor(extent_of(a).lo) != floor(extent_of(a).hi);
    }
    switch (row->shape) {
    case DDE_SHAPE_BEND:
        return sweeps_bend(extent_of(a), 1);
    case DDE_SHAPE_WAVE:
        return extent_of(a).hi - extent_of(a).lo > 1;
    case DDE_SHAPE_POLE:
        return nears_pole(extent_of(row->arity == 1 ? a : b), row->domain.lo);
    case DDE_SHAPE_POLES:
        return nears_pole(extent_of(a), fmin(0, round(a.value[0]))) ||
               nears_pole(extent_of(a), fmin(0, round(a.value[1])));
    case DDE_SHAPE_POWER:
        return (b.value[0] < 0 && nears_pole(extent_of(a), 0)) ||
               (a.value[0] > 0 && sweeps_bend(extent_of(b), log(a.value[0])));
    case DDE_SHAPE_SWITCH:
        return switches(a, b);
    default:
        return false;
    }
}

static bool resolves(const dde_formula *formula, const step_end ends[2], dde_pool *pool) {
    const int n = formula->n_nodes;
    double *values = DDE_NEW(pool, double, 2 * n), *rates = DDE_NEW(pool, double, 2 * n);
    for (int k = 0; k < 2 && !pool->failed; k++) {
        dde_formula_values(formula, ends[k].values, values + k * n);
        dde_formula_rates(formula, values + k * n, ends[k].rates, rates + k * n);
    }
    for (int i = 0; i < n && !pool->failed; i++) {
        const dde_node *node = &formula->nodes[i];
        term operands[2] = {0};
        for (int k = 0; k < dde_op_arity(node->op) && k < 2; k++) {
            const int j = dde_operand(node, k);
            operands[k] = (term){{values[j], values[n + j]}, {rates[j], rates[n + j]}};
        }
        if (is_too_fast(node->op, operands[0], operands[1])) {
            return false;
        }
    }
    return true;
}

static bool read_end(const dde_path *path, const dde_curve_point *point, dde_pool *pool,
                     step_end *end) {
    dde_manifold *manifold = path->manifold;
    const dde_model *model = manifold->system.model;
    double *slots = DDE_NEW(pool, double, model->n_slots);
    double *params = DDE_NEW(pool, double, model->n_params);
    if (pool->failed || !dde_manifold_visit(manifold, point->z)) {
        return false;
    }
    const double pace = dde_tracer_pace(path->tracer, point->tangent);
    for (int s = 0; s < model->n_slots; s++) {
        slots[s] = pace * point->tangent[model->slots[s].state];
    }
    for (int k = 0; k < manifold->n_varied; k++) {
        for (int j = 0; j < model->n_params; j++) {
            params[j] +=
                pace * point->tangent[manifold->n + k] * manifold->rates[j + k * model->n_params];
        }
    }
    *end = (step_end){{0, DDE_COPY(pool, double, manifold->u, model->n_slots),
                       DDE_COPY(pool, double, manifold->system.c, model->n_params)},
                      {0, slots, params}};
    return !pool->failed;
}

static bool resolves_all(const dde_system *system, const step_end ends[2], dde_pool *pool) {
    for (int j = 0; j < system->model->n_params; j++) {
        if (system->rules[j] && !resolves(system->rules[j], ends, pool)) {
            return false;
        }
    }
    return resolves(&system->model->equations, ends, pool) &&
           resolves(&system->model->lag_lengths, ends, pool);
}

static bool drops_to_edge(const dde_path *path) {
    for (int i = 0; i < path->manifold->n; i++) {
        if (path->manifold->is_steep[i] && path->tracer->to.z[i] < path->tracer->from.z[i] / 10) {
            return true;
        }
    }
    return false;
}

bool dde_step_resolves_terms(const dde_path *path) {
    if (path->tracer->length < FINEST_STEP) {
        return true;
    }
    dde_pool scratch = {0};
    step_end ends[2];
    const bool is_resolved = !drops_to_edge(path) &&
                             read_end(path, &path->tracer->from, &scratch, &ends[0]) &&
                             read_end(path, &path->tracer->to, &scratch, &ends[1]) &&
                             resolves_all(&path->manifold->system, ends, &scratch);
    path->pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return is_resolved;
}
