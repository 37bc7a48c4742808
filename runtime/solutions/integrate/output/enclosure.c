#include "solutions/integrate/output/enclosure.h"

#include "base/formula/bounds.h"
#include "solutions/integrate/stepper.h"

/* A state that changes by a smaller share from one step to the next is continuous. */
static const double LEAST_JUMP = 1e-9;

typedef struct {
    dde_interval times;
    const double *c;
} history_leaves;

static dde_interval history_leaf(const void *context, const dde_node *node) {
    const history_leaves *leaves = context;
    return node->op == DDE_OP_TIME
               ? leaves->times
               : dde_exactly(dde_leaf(node, (dde_leaves){.params = leaves->c}, node->number));
}

static dde_interval enclose_history(const dde_integrator *it, int state, dde_interval times,
                                    dde_interval *work) {
    const dde_formula *formula = &it->model->histories;
    if (formula->n_nodes == 0 || state >= it->model->n_visible || it->options.history) {
        dde_history_read(&it->history, times.hi, state, state + 1, it->work);
        return dde_exactly(it->work[state]);
    }
    const history_leaves leaves = {times, it->c};
    dde_formula_bounds(formula, (dde_bounding){history_leaf, &leaves, dde_node_bound, NULL}, work);
    return work[formula->outputs[state]];
}

/* The value in the middle, give or take the steepest slope times the distance to the ends. */
static dde_interval enclose_piece(const dde_piece *piece, int state, dde_interval times) {
    const double *p = piece->p + state * DDE_TERMS;
    const double from = (fmax(times.lo, piece->start) - piece->start) * piece->rate;
    const double to = (fmin(times.hi, piece->end) - piece->start) * piece->rate;
    const double middle = dde_polynomial(p, (from + to) / 2), sign = dde_piece_sign(piece, state);
    double reach = 0;
    for (int k = 1; k < DDE_TERMS; k++) {
        reach += k * fabs(p[k]) * fabs(to - from) / 2;
    }
    return sign == 0
               ? dde_between(middle - reach, middle + reach)
               : dde_between(sign * exp(middle - sign * reach), sign * exp(middle + sign * reach));
}

static bool jumps_before(const dde_ring *ring, long k, int state) {
    const dde_piece *last = dde_ring_at(ring, k - 1);
    const double before = dde_piece_value(last, state, (last->end - last->start) * last->rate);
    const double after = dde_piece_value(dde_ring_at(ring, k), state, 0);
    return fabs(after - before) > LEAST_JUMP * fabs(after);
}

dde_interval dde_enclose_past(dde_integrator *it, int state, dde_interval times, dde_interval *work,
                              long *steps) {
    const double start = it->options.start;
    dde_interval range = dde_between(INFINITY, -INFINITY);
    if (times.lo < start) {
        range = enclose_history(it, state, dde_between(times.lo, fmin(times.hi, start)), work);
    }
    if (times.hi > start && it->ring.next > 0) {
        const long first = dde_ring_search(&it->ring, times.lo);
        const long last = dde_ring_search(&it->ring, times.hi);
        for (long k = first; k <= last; k++) {
            range = dde_hull(range, enclose_piece(dde_ring_at(&it->ring, k), state, times));
            range.has_gaps |= k > first && jumps_before(&it->ring, k, state);
        }
        *steps = last - first >= *steps ? last - first + 1 : *steps;
    }
    return range;
}
