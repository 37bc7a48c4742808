/* An error is a share of a state's range, so the first guess, which may come from a run that grew
 * to 1e200, must have no part in the scales. Only rounding sets a floor: a state that is a small
 * difference of large flows is known no better than those flows are.
 *
 * A state that is 0 all along has no range. Its scale matters to the multipliers and to a branch
 * along which it invades, so it is the size at which it would begin to act on itself or on others.
 */
#include "solutions/orbit/collocation/scales.h"

#include "base/continuation/bisection.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/point.h"

#include <math.h>

#define NEXT_TO_NOTHING 1e-9 /* of its floor: a state that Newton's method does not resolve */
#define ZERO_SHARE 0.1       /* the effect that gives a state at 0 its scale */
#define MOST_DECADES 100.0   /* from 1, up and down, in which that scale is sought */
#define INFINITESIMAL 1e-150
#define MOST_MIX 1e8       /* the ratio of two rare populations in a test of linearity */
#define NEARLY_LINEAR 1e-9 /* what rounding leaves in that test */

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

/* Leaves in rhs->f the slopes at a node, or the states after its pulse. */
static void evaluate(dde_cycle_rhs *rhs, const dde_cycle *cycle, int node) {
    const int interval = (node - 1) / DDE_DEGREE;
    if (dde_is_jump(cycle, interval)) {
        dde_jump_evaluate(rhs, cycle, interval);
    } else {
        dde_rhs_evaluate(rhs, cycle, node);
    }
}

/* Takes the mark from each state that a flow or a pulse would move, and says if there was one. */
static bool unmark_supplied(dde_cycle_rhs *rhs, const dde_cycle *cycle, bool *is_zero) {
    bool has_changed = false;
    for (int node = 1; node <= dde_cycle_nodes(cycle); node++) {
        evaluate(rhs, cycle, node);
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

/* Gives the absent states a sum of two uneven mixes, in which each has the other's weights. */
static void mix_absent(const dde_cycle *cycle, double first, double second) {
    const int n = cycle->coords->n;
    for (int i = 0; i < n; i++) {
        const double weight = pow(MOST_MIX, fmod(0.618 * i, 1));
        for (int k = i; cycle->coords->is_absent[i] && k < dde_cycle_size(cycle) - 2; k += n) {
            cycle->z[k] = DDE_RARE * (first * weight + second * MOST_MIX / weight);
        }
    }
}

void dde_unmark_supplied(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool) {
    const dde_cycle copy = dde_cycle_copy(cycle, pool);
    if (!copy.z || !dde_rhs_prepare(rhs, &copy)) {
        return;
    }
    do {
        dde_copy(dde_cycle_size(cycle), cycle->z, copy.z);
        mix_absent(&copy, 0, 0);
    } while (unmark_supplied(rhs, &copy, copy.coords->is_absent));
}

/* The equations at the sum of two mixes must be the sum of those at each. */
bool dde_is_linear_when_rare(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool) {
    const int n = cycle->coords->n, count = cycle->intervals * n;
    const dde_cycle copy = dde_cycle_copy(cycle, pool);
    double *sums = DDE_NEW(pool, double, count), *sizes = DDE_NEW(pool, double, count);
    bool is_linear = !pool->failed && dde_rhs_prepare(rhs, &copy);
    for (int corner = 0; is_linear && corner < 4; corner++) {
        const bool has_first = corner & 1, has_second = corner & 2;
        mix_absent(&copy, has_first, has_second);
        for (int k = 0; k < count; k++) {
            if (k % n == 0) {
                evaluate(rhs, &copy, k / n * DDE_DEGREE + 1);
            }
            sums[k] += has_first == has_second ? rhs->f[k % n] : -rhs->f[k % n];
            sizes[k] += fabs(rhs->f[k % n]) + DDE_RARE * MOST_MIX / rhs->period;
        }
    }
    for (int k = 0; is_linear && k < count; k++) {
        is_linear = !cycle->coords->is_absent[k % n] || fabs(sums[k]) <= NEARLY_LINEAR * sizes[k];
    }
    return is_linear;
}

/* A state at 0 that is tried at other sizes. */
typedef struct {
    dde_cycle_rhs *rhs;
    const dde_cycle *cycle;
    int state;
    const bool *is_zero;
    const double *scales; /* of the states that are not */
    double *rare; /* what evaluate() gives on each interval while the state is infinitesimal */
} invader;

static void set_state(const invader *v, double size) {
    for (int k = v->state; k < dde_cycle_size(v->cycle) - 2; k += v->cycle->coords->n) {
        v->cycle->z[k] = size;
    }
}

/* Whether at this size it changes its own rate per head, or what a pulse does to another state. */
static bool has_effect(const invader *v, double size) {
    const dde_coordinates *coords = v->cycle->coords;
    const double *f = v->rhs->f;
    set_state(v, size);
    for (int interval = 0; interval < v->cycle->intervals; interval++) {
        const double *rare = v->rare + interval * coords->n;
        const bool is_jump = dde_is_jump(v->cycle, interval);
        const double span = is_jump || v->rhs->is_algebraic[v->state] ? 1 : v->rhs->period;
        evaluate(v->rhs, v->cycle, interval * DDE_DEGREE + 1);
        bool is_slight =
            fabs(f[v->state] / size - rare[v->state] / INFINITESIMAL) * span < ZERO_SHARE;
        for (int i = 0; is_jump && i < coords->n; i++) {
            is_slight &= v->is_zero[i] || fabs(f[i] - rare[i]) < ZERO_SHARE * v->scales[i];
        }
        if (!is_slight) {
            return true;
        }
    }
    return false;
}

/* By bisection in its logarithm. NaN if there is an effect at every size, or at none. */
static double size_with_effect(const invader *v) {
    const int n = v->cycle->coords->n;
    set_state(v, INFINITESIMAL);
    for (int interval = 0; interval < v->cycle->intervals; interval++) {
        evaluate(v->rhs, v->cycle, interval * DDE_DEGREE + 1);
        dde_copy(n, v->rhs->f, v->rare + interval * n);
    }
    dde_bisection b = {.before = -MOST_DECADES, .after = MOST_DECADES, .width = ZERO_SHARE};
    while (dde_bisect(&b)) {
        dde_narrow(&b, has_effect(v, pow(10, b.middle)));
    }
    set_state(v, 0);
    return b.before > -MOST_DECADES && b.after < MOST_DECADES ? pow(10, b.before) : NAN;
}

/* No state at 0 may move another by more than that one's scale, or the multipliers would drown. */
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

/* Where a state has no effect on itself, the spec suggests its size. */
static void scale_zeros(invader *v, const magnitudes *m, double *scales, double *suggested) {
    const dde_coordinates *coords = v->cycle->coords;
    dde_cycle_scales(v->cycle, scales);
    dde_state_scales(&v->rhs->system, NULL, suggested);
    v->scales = scales;
    for (v->state = 0; v->state < coords->n; v->state++) {
        if (v->is_zero[v->state] || scales[v->state] == 0) {
            const double size = v->is_zero[v->state] ? size_with_effect(v) : NAN;
            coords->floors[v->state] = scales[v->state] =
                isnan(size) ? ZERO_SHARE * suggested[v->state] : size;
        }
    }
    balance_zeros(v->rhs, m, v->is_zero, scales);
    for (int i = 0; i < coords->n; i++) {
        coords->floors[i] = v->is_zero[i] ? scales[i] : coords->floors[i];
    }
}

static bool set_floors(dde_cycle_rhs *rhs, const dde_cycle *cycle, bool of_all, dde_pool *pool) {
    const dde_coordinates *coords = cycle->coords;
    double *scales = DDE_NEW(pool, double, coords->n),
           *suggested = DDE_NEW(pool, double, coords->n);
    bool *is_zero = DDE_NEW(pool, bool, coords->n);
    invader v = {.rhs = rhs,
                 .cycle = cycle,
                 .is_zero = is_zero,
                 .rare = DDE_NEW(pool, double, cycle->intervals * coords->n)};
    magnitudes m;
    if (!clear_zeros(rhs, cycle, pool, is_zero) || !measure(rhs, cycle, pool, &m)) {
        return false;
    }
    for (int i = 0; i < coords->n; i++) {
        const double own = own_floor(rhs, coords, &m, i);
        if (isfinite(own) && (of_all || is_next_to_nothing(cycle, i))) {
            coords->floors[i] = of_all ? own : own / DDE_LEAST_SCALE;
        }
        coords->is_absent[i] &= is_zero[i];
    }
    scale_zeros(&v, &m, scales, suggested);
    return true;
}

bool dde_scale_negligible(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool) {
    return set_floors(rhs, cycle, false, pool);
}

double dde_fit_floors(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool) {
    const int n = cycle->coords->n;
    double *before = DDE_NEW(pool, double, n);
    if (!before) {
        return NAN;
    }
    dde_cycle_scales(cycle, before);
    double change = set_floors(rhs, cycle, true, pool) ? 1 : NAN;
    for (int i = 0; i < n && !isnan(change); i++) {
        const double ratio = dde_state_scale(cycle, i, cycle->coords->floors[i]) / before[i];
        change = fmax(change, fmax(ratio, 1 / ratio));
    }
    return change;
}
