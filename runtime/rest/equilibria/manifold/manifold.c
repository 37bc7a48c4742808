#include "rest/equilibria/manifold/manifold.h"

#include "base/linalg/vector.h"
#include "model/tensor.h"
#include "rest/equilibria/limit.h"

#include <math.h>

/* Shares of a scale. */
static const double LIMIT_ROUNDING = 1e-13; /* a value so little past a limit is on it */
static const double EDGE_SLACK = 1e-9;      /* Newton's error, by which a state may pass an edge */
static const double VANISHED = 1e-6;        /* the error with which a state is seen to die out */
static const double LEAST_SPAN = 1e-3; /* of the value: a narrower range would magnify rounding */

static void allocate(dde_manifold *manifold, dde_pool *pool) {
    const dde_model *model = manifold->system.model;
    manifold->scales = DDE_NEW(pool, double, manifold->n);
    manifold->is_unbounded = DDE_NEW(pool, bool, manifold->n);
    manifold->has_steep_terms = DDE_NEW(pool, bool, manifold->n);
    manifold->is_steep = DDE_NEW(pool, bool, manifold->n);
    manifold->u = DDE_NEW(pool, double, model->n_inputs);
    manifold->branches = DDE_NEW(pool, double, model->switches.count);
    manifold->linear = dde_linear_new(model, pool);
    manifold->first = DDE_NEW(pool, double, model->d_slot.count);
    manifold->second = DDE_NEW(pool, double, model->d_slot2.count);
    manifold->mixed = DDE_NEW(pool, double, model->d_slot_param.count);
    manifold->by_param = DDE_NEW(pool, double, model->d_param.count);
    manifold->rates = DDE_NEW(pool, double, model->n_params * manifold->n_varied);
    manifold->nodes = DDE_NEW(pool, double, model->lag_lengths.n_nodes);
    manifold->bends = dde_bends_new(model, pool);
    manifold->probe = DDE_NEW(pool, double, 2 * manifold->n + DDE_MOST_VARIED);
    manifold->direction = DDE_NEW(pool, double, model->n_slots);
}

void dde_manifold_set_range(dde_manifold *manifold, int k, dde_range range) {
    manifold->ranges[k] = range;
    manifold->spans[k] = fmax(range.hi - range.lo, LEAST_SPAN * fabs(range.hi));
}

dde_status dde_manifold_init(dde_manifold *manifold, const dde_system *system, const double *x,
                             const double *typical, int n_varied, const dde_range *ranges,
                             dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    DDE_TRY(dde_check_analysable(model, log));
    if (model->d_slot2.omitted || model->d_slot_param.omitted) {
        return dde_fail(log, "following an equilibrium needs the model's second derivatives, and "
                             "there were too many to generate");
    }
    *manifold = (dde_manifold){.n = model->n_states, .n_varied = n_varied, .typical = typical};
    DDE_TRY(dde_system_copy(&manifold->system, system, pool, log));
    allocate(manifold, pool);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    for (int k = 0; k < n_varied; k++) {
        dde_manifold_set_range(manifold, k, ranges[k]);
        dde_system_set(&manifold->system, ranges[k].param, system->c[ranges[k].param]);
    }
    for (int i = 0; i < model->n_visible; i++) {
        const dde_state *state = &model->states[i];
        const double beyond = fmax(system->c[state->lower] - x[i], x[i] - system->c[state->upper]);
        manifold->is_unbounded[i] = beyond > EDGE_SLACK * typical[i];
    }
    dde_system_at_rest(system, x, manifold->u);
    dde_copy(model->switches.count, manifold->u + model->n_slots, manifold->branches);
    dde_manifold_rescale(manifold, x, true);
    return DDE_OK;
}

static bool refuse(dde_manifold *manifold, dde_manifold_fault fault) {
    manifold->fault = fault;
    return false;
}

/* Rounding must not carry a value over a limit, beyond which the model may be undefined. */
static double snapped(double value, double lo, double hi, double scale) {
    const double inside = value < lo ? lo : fmin(value, hi);
    return fabs(value - inside) <= LIMIT_ROUNDING * scale ? inside : value;
}

static bool set_parameters(dde_manifold *manifold, const double *values) {
    for (int k = 0; k < manifold->n_varied; k++) {
        const dde_range range = manifold->ranges[k];
        const double value = snapped(values[k], range.lo, range.hi, manifold->spans[k]);
        if (value != manifold->system.c[range.param]) {
            dde_system_set(&manifold->system, range.param, value);
        }
    }
    return dde_system_check(&manifold->system, NULL) == DDE_OK;
}

static bool keeps_branches(dde_manifold *manifold) {
    const dde_model *model = manifold->system.model;
    for (int k = 0; k < model->switches.count; k++) {
        if (model->switches.items[k].in_equations &&
            manifold->u[model->n_slots + k] != manifold->branches[k]) {
            manifold->culprit = k;
            return false;
        }
    }
    return true;
}

bool dde_manifold_move(dde_manifold *manifold, const double *z, double *residual) {
    const dde_model *model = manifold->system.model;
    const double *c = manifold->system.c;
    if (!set_parameters(manifold, z + manifold->n)) {
        return refuse(manifold, DDE_MANIFOLD_BAD_PARAMETERS);
    }
    for (int i = 0; i < manifold->n; i++) {
        const dde_state *state = &model->states[i];
        manifold->direction[i] =
            snapped(z[i], c[state->lower], c[state->upper], manifold->scales[i]);
    }
    dde_system_at_rest(&manifold->system, manifold->direction, manifold->u);
    if (!keeps_branches(manifold)) {
        return refuse(manifold, DDE_MANIFOLD_SWITCHED);
    }
    if (residual) {
        model->rhs(0, manifold->u, c, residual);
    }
    return !residual || dde_all_finite(manifold->n, residual) ||
           refuse(manifold, DDE_MANIFOLD_UNDEFINED);
}

bool dde_manifold_evaluate(const dde_manifold *manifold, const dde_sparse *derivative,
                           double *values) {
    dde_tensor_evaluate(derivative, 0, manifold->u, manifold->system.c, values);
    return dde_all_finite(derivative->count, values);
}

bool dde_manifold_linearise(dde_manifold *manifold) {
    const dde_model *model = manifold->system.model;
    const dde_leaves at = {.slots = manifold->u, .params = manifold->system.c};
    dde_formula_values(&model->lag_lengths, at, manifold->nodes);
    const bool is_defined = dde_manifold_evaluate(manifold, &model->d_slot, manifold->first);
    dde_linear_set(&manifold->linear, model, manifold->first, manifold->nodes);
    for (int l = 0; l < model->n_lags; l++) {
        if (!(manifold->linear.operators[l].lag >= 0)) {
            return refuse(manifold, DDE_MANIFOLD_BAD_PARAMETERS);
        }
    }
    return is_defined || refuse(manifold, DDE_MANIFOLD_UNDEFINED);
}

bool dde_manifold_differentiate(dde_manifold *manifold) {
    const dde_model *model = manifold->system.model;
    dde_tensor_evaluate(&model->d_slot2, 0, manifold->u, manifold->system.c, manifold->second);
    dde_tensor_evaluate(&model->d_slot_param, 0, manifold->u, manifold->system.c, manifold->mixed);
    dde_tensor_evaluate(&model->d_param, 0, manifold->u, manifold->system.c, manifold->by_param);
    for (int k = 0; k < manifold->n_varied; k++) {
        double *rates = manifold->rates + k * model->n_params;
        if (!dde_system_rates(&manifold->system, manifold->ranges[k].param, rates)) {
            return refuse(manifold, DDE_MANIFOLD_UNDEFINED);
        }
    }
    /* An absent species may have an infinite curvature, as in x^1.5, but it does not move. */
    for (int e = 0; e < model->d_slot2.count; e++) {
        manifold->second[e] = isfinite(manifold->second[e]) ? manifold->second[e] : 0;
    }
    return true;
}

bool dde_manifold_visit(dde_manifold *manifold, const double *z) {
    return dde_manifold_move(manifold, z, NULL) && dde_manifold_linearise(manifold) &&
           dde_manifold_differentiate(manifold);
}

double dde_manifold_rate(const dde_manifold *manifold) {
    const dde_model *model = manifold->system.model;
    double largest = 0;
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const double units = manifold->scales[at.state] / manifold->scales[at.equation];
        largest = fmax(largest, fabs(manifold->first[e]) * units);
    }
    return largest;
}

void dde_manifold_jacobian(const dde_manifold *manifold, int size, double *matrix) {
    const dde_model *model = manifold->system.model;
    dde_fill(size * size, 0, matrix);
    dde_add_rest_jacobian(model, manifold->first, size, matrix);
    for (int k = 0; k < manifold->n_varied; k++) {
        dde_add_parameter_rate(model, manifold->by_param, manifold->rates + k * model->n_params,
                               matrix + (manifold->n + k) * size);
    }
}

bool dde_manifold_onto_face(dde_manifold *manifold, const double *z, double aside) {
    const int n = manifold->n;
    double *point = manifold->probe, *rates = point + n + DDE_MOST_VARIED;
    bool has_absent = false;
    for (int i = 0; i < n; i++) {
        const bool is_absent = fabs(z[i]) <= VANISHED * manifold->scales[i];
        point[i] = is_absent ? 0 : z[i] + aside * manifold->scales[i] / (i + 2);
        has_absent |= is_absent;
    }
    for (int j = n; j < n + manifold->n_varied; j++) {
        point[j] = z[j] * (1 + aside);
    }
    bool is_face = has_absent && dde_manifold_move(manifold, point, rates);
    for (int i = 0; i < n; i++) {
        is_face &= point[i] != 0 || rates[i] == 0;
    }
    return is_face;
}

dde_edge dde_manifold_overstep(const dde_manifold *manifold) {
    const dde_model *model = manifold->system.model;
    dde_edge worst = {.state = DDE_NONE};
    double furthest = EDGE_SLACK;
    for (int i = 0; i < model->n_visible; i++) {
        const dde_state *state = &model->states[i];
        const double below =
            (manifold->system.c[state->lower] - manifold->u[i]) / manifold->scales[i];
        const double above =
            (manifold->u[i] - manifold->system.c[state->upper]) / manifold->scales[i];
        if (fmax(below, above) > furthest && !manifold->is_unbounded[i]) {
            furthest = fmax(below, above);
            worst = (dde_edge){i, below > above ? state->lower : state->upper};
        }
    }
    return worst;
}
