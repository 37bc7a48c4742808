/* Whether the equations keep a state from 0, however far and steadily it has fallen.
 *
 * Its rate of change is bounded by interval arithmetic, with that state at 0 or just above, and the
 * others anywhere in the ranges that they have settled to. */
#include "base/core/random.h"
#include "base/formula/bounds.h"
#include "base/formula/dependence.h"
#include "model/memory.h"
#include "solutions/integrate/integrator.h"
#include "solutions/regime/classifier.h"

enum {
    SAMPLES = 64,  /* of t, in each half of the window and in each later doubling of t */
    DOUBLINGS = 12 /* of the run's length, over which a return is looked for */
};

static const double RARE = 1e-100; /* a size at which only an inflow and linear growth count */
static const double DRIFT = 1e-3;  /* the share by which a settled state may still move */
static const double CLEAR = 4;     /* standard errors by which a mean growth rate is above 0 */

typedef struct {
    const dde_classifier *classifier;
    const dde_system *system;
    int state;
    double *u, *after_pulse;
    dde_interval times, *slots, *nodes;
    bool *is_needed; /* the nodes of its equation */
} near_zero;

static dde_interval widened(double lo, double hi) {
    return dde_between(lo - DRIFT * fabs(lo), hi + DRIFT * fabs(hi));
}

static void set_slots(const near_zero *at, int first, int end, double value, dde_interval range) {
    const dde_model *model = at->system->model;
    for (int slot = 0; slot < model->n_slots; slot++) {
        if (model->slots[slot].state >= first && model->slots[slot].state < end) {
            at->u[slot] = value;
            at->slots[slot] = range;
        }
    }
}

static void settle_branches(const near_zero *at) {
    if (at->system->model->settle) {
        at->system->model->settle(at->classifier->window.end, at->u, at->system->c);
    }
}

/* Gives the state this size, and each kernel the value of its input there. */
static void place(const near_zero *at, double size) {
    const dde_model *model = at->system->model;
    set_slots(at, at->state, at->state + 1, size, dde_exactly(size));
    for (int k = 0; k < model->n_kernels; k++) {
        const dde_kernel *kernel = &model->kernels[k];
        settle_branches(at);
        const double input =
            dde_model_input(model, k, at->classifier->window.end, at->u, at->system->c);
        set_slots(at, kernel->first, kernel->first + dde_kernel_states(kernel), input,
                  widened(input, input));
    }
    settle_branches(at);
}

static dde_interval leaf_near_zero(const void *context, const dde_node *node) {
    const near_zero *at = context;
    if (node->op == DDE_OP_TIME || node->op == DDE_OP_SLOT) {
        return node->op == DDE_OP_TIME ? at->times : at->slots[node->a];
    }
    return dde_exactly(dde_leaf(node, (dde_leaves){.params = at->system->c}, node->number));
}

/* The least that the state's rate can be, in the direction of this sign. */
static double least_rate(near_zero *at, dde_interval times, double sign) {
    const dde_formula *equations = &at->system->model->equations;
    at->times = times;
    dde_formula_bounds(equations, (dde_bounding){leaf_near_zero, at, dde_node_bound, at->is_needed},
                       at->nodes);
    const dde_interval rate = at->nodes[equations->outputs[at->state]];
    return rate.has_gaps ? 0 : sign > 0 ? rate.lo : -rate.hi;
}

/* An inflow that depends on t counts unless it fades too, at the pace that extinction needs. */
static bool has_inflow(near_zero *at, double sign) {
    const dde_window window = at->classifier->window;
    const double half = (window.end - window.start) / 2;
    const int count = at->system->model->uses_time ? SAMPLES : 1;
    double most[2] = {0, 0};
    for (int k = 0; k < 2 * count; k++) {
        /* Multiples of the golden ratio fall in step with no season. */
        const double t = window.start + half * (k % 2 + fmod(k * (sqrt(5) - 1) / 2, 1));
        most[k % 2] = fmax(most[k % 2], least_rate(at, dde_exactly(t), sign));
    }
    return most[1] > most[0] * exp(-half / window.end);
}

static bool is_restocked(const near_zero *at) {
    const dde_model *model = at->system->model;
    bool is_raised = false;
    for (int k = 0; k < model->n_pulses; k++) {
        if (model->pulses[k].kind == DDE_PULSE_EVERY) {
            at->after_pulse[at->state] = 0;
            model->pulses[k].apply(at->classifier->window.end, at->u, at->system->c,
                                   at->after_pulse);
            is_raised |= at->after_pulse[at->state] > 0;
        }
    }
    return is_raised;
}

/* A pulse could outweigh growth, so that counts only without any. */
static bool is_kept_up(near_zero *at) {
    const dde_verdict *own = &at->classifier->verdicts[at->state];
    const double sign = copysign(1, own->mean);
    dde_mark_output(&at->system->model->equations, at->state, at->is_needed);
    place(at, 0);
    if (has_inflow(at, sign) || is_restocked(at)) {
        return true;
    }
    place(at, sign * RARE);
    return at->system->model->n_pulses == 0 && own->span.lo * own->span.hi > RARE * RARE &&
           least_rate(at, dde_between(at->classifier->window.end, INFINITY), sign) > 0;
}

/* Whether its growth rate when rare has a positive mean over some later doubling of t. A rate far
 * above the state's size is an inflow that fades, and counts as no growth. */
static bool grows_later(near_zero *at) {
    const dde_model *model = at->system->model;
    const dde_quarter *last = &at->classifier->records[at->state].quarters[DDE_QUARTERS - 1];
    const bool is_present = last->span.hi > 0 || last->log_hi > -INFINITY;
    if (!model->uses_time || model->n_pulses > 0 || !is_present) {
        return false;
    }
    dde_mark_output(&model->equations, at->state, at->is_needed);
    place(at, RARE);
    dde_random random = {1};
    for (int k = 0; k < DOUBLINGS; k++) {
        double sum = 0, squares = 0;
        for (int j = 0; j < SAMPLES; j++) {
            const double t =
                at->classifier->window.end * ldexp(dde_random_uniform(&random, 1, 2), k);
            const double rate = least_rate(at, dde_exactly(t), 1);
            const double growth = rate < sqrt(RARE) ? rate / RARE : 0;
            sum += growth;
            squares += growth * growth;
        }
        if (sum > CLEAR * sqrt(squares)) {
            return true;
        }
    }
    return false;
}

static void place_as_judged(const near_zero *at, int i) {
    const dde_verdict *own = &at->classifier->verdicts[i];
    const dde_interval range = widened(own->span.lo, own->span.hi);
    set_slots(at, i, i + 1, own->tends_to_zero ? 0 : own->mean,
              own->tends_to_zero ? dde_hull(range, dde_exactly(0)) : range);
}

/* Gives whether a state has come to rest, which may keep up those that it feeds. */
static bool review_states(near_zero *at) {
    const dde_classifier *classifier = at->classifier;
    bool has_more = false;
    for (at->state = 0; at->state < classifier->model->n_visible; at->state++) {
        dde_verdict *own = &classifier->verdicts[at->state];
        if (own->tends_to_zero && dde_extent_size(own->span) > DDE_FADED) {
            if (is_kept_up(at)) {
                *own = dde_verdict_above_zero(&classifier->records[at->state], classifier->window);
                has_more |= own->regime != DDE_REGIME_UNSETTLED;
            }
            place_as_judged(at, at->state);
        }
        if (own->regime == DDE_REGIME_EXTINCT) {
            if (grows_later(at)) {
                own->regime = DDE_REGIME_UNSETTLED;
                own->reason = "is rare, but can grow again after the end of the run";
            }
            place_as_judged(at, at->state);
        }
    }
    return has_more;
}

void dde_review_zeros(dde_classifier *classifier, const dde_system *system) {
    const dde_model *model = system->model;
    dde_pool pool = {0};
    near_zero at = {classifier,
                    system,
                    .u = DDE_NEW(&pool, double, model->n_inputs),
                    .after_pulse = DDE_NEW(&pool, double, model->n_states),
                    .slots = DDE_NEW(&pool, dde_interval, model->n_slots),
                    .nodes = DDE_NEW(&pool, dde_interval, model->equations.n_nodes),
                    .is_needed = DDE_NEW(&pool, bool, model->equations.n_nodes)};
    for (int i = 0; i < model->n_visible && !pool.failed; i++) {
        place_as_judged(&at, i);
    }
    while (!pool.failed && review_states(&at)) {
    }
    dde_pool_free(&pool);
}
