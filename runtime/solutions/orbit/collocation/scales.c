/* An error is a share of a state's range, so the first guess, which may come from a run that grew
 * to 1e200, must have no part in the scales. Only rounding sets a floor: a state that is a small
 * difference of large flows is known no better than those flows are.
 *
 * A state that is 0 all along has no scale. Any will do for the orbit, but the multipliers drown if
 * a disturbance of that size has a huge effect on another state. */
#include "solutions/orbit/collocation/scales.h"

#include "rest/equilibria/point.h"

#include <math.h>

#define NEXT_TO_NOTHING 1e-9 /* of its floor: a state that Newton's method does not resolve */
#define ZERO_SHARE 0.1       /* of the size that the spec suggests: the scale of a state at 0 */

enum {
    BALANCING_SWEEPS = 4 /* each passes a scale on by at least one stage of a species */
};

/* Means over the cycle, in the states as they are held. */
typedef struct {
    double *flows;  /* for each equation: the sum of the magnitudes of its terms in other states */
    double *rates;  /* the same for its slopes in its own state */
    double *slopes; /* the magnitude of each entry of d_slot */
} magnitudes;

static void add_node(dde_cycle_rhs *rhs, const dde_cycle *cycle, int node, const magnitudes *m) {
    const dde_model *model = rhs->system.model;
    const double weight = dde_node_weight(cycle, node);
    dde_rhs_evaluate(rhs, cycle, node);
    dde_rhs_differentiate(rhs, cycle->coords);
    for (int i = 0; i < model->n_states; i++) {
        m->flows[i] += weight * fabs(rhs->f[i]);
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const double slope = isfinite(rhs->slopes[e]) ? weight * fabs(rhs->slopes[e]) : 0;
        m->slopes[e] += slope;
        if (at.state == at.equation) {
            m->rates[at.equation] += slope;
        } else {
            m->flows[at.equation] +=
                slope * (cycle->coords->is_log[at.state] ? 1 : fabs(rhs->u[at.slot]));
        }
    }
}

static bool measure(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool, magnitudes *m) {
    const dde_model *model = rhs->system.model;
    *m =
        (magnitudes){DDE_NEW(pool, double, model->n_states), DDE_NEW(pool, double, model->n_states),
                     DDE_NEW(pool, double, model->d_slot.count)};
    if (pool->failed || !dde_rhs_prepare(rhs, cycle)) {
        return false;
    }
    for (int node = 1; node <= dde_cycle_nodes(cycle); node++) {
        if (!dde_is_jump(cycle, (node - 1) / DDE_DEGREE)) {
            add_node(rhs, cycle, node, m);
        }
    }
    return true;
}

/* How far a unit of flow moves a state: it acts for a period, or until the state has relaxed. */
static double response(const dde_cycle_rhs *rhs, const magnitudes *m, int i) {
    return rhs->is_algebraic[i] ? 1 : rhs->period / (1 + rhs->period * m->rates[i]);
}

static double own_floor(const dde_cycle_rhs *rhs, const dde_coordinates *coords,
                        const magnitudes *m, int i) {
    return coords->is_log[i] ? 0 : DDE_LEAST_SCALE * m->flows[i] * response(rhs, m, i);
}

static bool is_next_to_nothing(const dde_cycle *cycle, int i) {
    return !cycle->coords->is_log[i] &&
           dde_extent_size(dde_cycle_range(cycle, i)) <= NEXT_TO_NOTHING * cycle->coords->floors[i];
}

double *dde_own_scales(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool) {
    const dde_coordinates *coords = cycle->coords;
    double *scales = DDE_NEW(pool, double, coords->n);
    magnitudes m;
    if (!measure(rhs, cycle, pool, &m)) {
        return NULL;
    }
    for (int i = 0; i < coords->n; i++) {
        const double least =
            is_next_to_nothing(cycle, i) ? coords->floors[i] : own_floor(rhs, coords, &m, i);
        scales[i] = dde_state_scale(cycle, i, least);
    }
    return scales;
}

/* Takes the mark from each state that a flow or a pulse would move, and says if there was one. */
static bool unmark_supplied(dde_cycle_rhs *rhs, const dde_cycle *cycle, bool *is_zero) {
    bool has_changed = false;
    for (int node = 1; node <= dde_cycle_nodes(cycle); node++) {
        const int interval = (node - 1) / DDE_DEGREE;
        if (dde_is_jump(cycle, interval)) {
            dde_jump_evaluate(rhs, cycle, interval);
        } else {
            dde_rhs_evaluate(rhs, cycle, node);
        }
        for (int i = 0; i < cycle->coords->n; i++) {
            has_changed |= is_zero[i] && rhs->f[i] != 0;
            is_zero[i] &= rhs->f[i] == 0;
        }
    }
    return has_changed;
}

/* Clears the largest set of negligible states that stay at 0 together, and marks them. */
static bool clear_zeros(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool, bool *is_zero) {
    const int n = cycle->coords->n, inner = dde_cycle_size(cycle) - 2;
    const double *given = DDE_COPY(pool, double, cycle->z, inner);
    if (pool->failed || !dde_rhs_prepare(rhs, cycle)) {
        return false;
    }
    for (int i = 0; i < n; i++) {
        is_zero[i] = is_next_to_nothing(cycle, i);
    }
    do {
        for (int k = 0; k < inner; k++) {
            cycle->z[k] = is_zero[k % n] ? 0 : given[k];
        }
    } while (unmark_supplied(rhs, cycle, is_zero));
    return true;
}

static void balance_zeros(const dde_cycle_rhs *rhs, const magnitudes *m, const bool *is_zero,
                          double *scales) {
    const dde_model *model = rhs->system.model;
    for (int k = 0; k < BALANCING_SWEEPS * model->d_slot.count; k++) {
        const int e = k % model->d_slot.count;
        const dde_coupling at = dde_coupling_of(model, e);
        if (is_zero[at.state] && at.state != at.equation) {
            const double gain = m->slopes[e] * response(rhs, m, at.equation);
            scales[at.state] = fmin(scales[at.state], scales[at.equation] / gain);
        }
    }
}

double dde_fit_floors(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool) {
    const dde_coordinates *coords = cycle->coords;
    double *before = DDE_NEW(pool, double, coords->n), *scales = DDE_NEW(pool, double, coords->n);
    bool *is_zero = DDE_NEW(pool, bool, coords->n);
    magnitudes m;
    if (!clear_zeros(rhs, cycle, pool, is_zero) || !measure(rhs, cycle, pool, &m)) {
        return NAN;
    }
    dde_cycle_scales(cycle, before);
    dde_state_scales(&rhs->system, NULL, scales);
    for (int i = 0; i < coords->n; i++) {
        coords->floors[i] = own_floor(rhs, coords, &m, i);
        const double own = dde_state_scale(cycle, i, coords->floors[i]);
        scales[i] = own > 0 ? own : ZERO_SHARE * scales[i];
        coords->floors[i] = own > 0 ? coords->floors[i] : scales[i];
        coords->is_absent[i] &= is_zero[i];
    }
    balance_zeros(rhs, &m, is_zero, scales);
    double change = 1;
    for (int i = 0; i < coords->n; i++) {
        coords->floors[i] = is_zero[i] ? scales[i] : coords->floors[i];
        change = fmax(change, fmax(scales[i] / before[i], before[i] / scales[i]));
    }
    return change;
}
