/* Sums of states for the theorem on boundedness: each state alone if that will do, and else a state
 * together with all that feed it. */
#include "codegen/theorems/search/search.h"

typedef struct {
    rest_point at;
    bound_state known;
    bound_certificate *found;
} bounding;

static bool try_sum(void *context, const ratio *const *weights) {
    bounding *task = context;
    weighted_sum sum = {{0}};
    EACH(i, task->at.eq->states) {
        sum.weights[i] = weights[i];
    }
    if (!check_sum(&task->at, &sum, &task->known)) {
        return false;
    }
    *JOB_PUSH(task->at.eq->work, task->found->sums, task->found->count) = sum;
    return true;
}

static bool try_plain_sum(bounding *task, bit_set members) {
    const ratio *weights[MOST_THEOREM_STATES] = {0};
    EACH(i, members) {
        weights[i] = whole(task->at.eq, 1);
    }
    return try_sum(task, weights);
}

/* Half of each linear loss is held back, so that a row at 0 leaves a margin. A crowded state may
 * gain in proportion to itself, and has no such row. */
static bool try_weighted_sum(bounding *task, bit_set members) {
    const equations *eq = task->at.eq;
    fluxes total = {0};
    EACH(i, members) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            const long share = ratio_equal(term.shape, present(eq, i)) ? 2 : 1;
            add_flux(
                eq, &total,
                ratio_div(ratio_mul(unknown_weight(eq, i), term.coefficient), whole(eq, share)),
                moved(eq, term.shape, sole_lag(eq, term.shape), 0));
        }
    }
    ratios rows = {0};
    for (int k = 0; k < total.count; k++) {
        const flux term = total.items[k];
        if (states_in(eq, term.shape) & members && row_may_have(&task->at, term.coefficient, -1) &&
            ratio_is_zero(coefficient_of(eq, total, ratio_pow(term.shape, 2)))) {
            rows = ratios_with(rows, term.coefficient);
        }
    }
    return solve_weights(&task->at, rows, members, try_sum, task);
}

static bit_set with_sources(const bounding *task, bit_set members) {
    const equations *eq = task->at.eq;
    bit_set more = members;
    EACH(i, members) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            if (constant_sign(&task->at, term.coefficient) >= 0) {
                more |= states_in(eq, term.shape) & ~task->known.bounded;
            }
        }
    }
    return more == members ? members : with_sources(task, more);
}

static bool bound_more(bounding *task) {
    const bit_set open = task->at.eq->states & ~task->known.bounded;
    EACH(i, open) {
        if (try_plain_sum(task, only(i))) {
            return true;
        }
    }
    for (int size = 2; size <= __builtin_popcount(open); size++) {
        bit_set tried = 0;
        EACH(i, open) {
            const bit_set members = with_sources(task, only(i));
            if (__builtin_popcount(members) == size && members != tried &&
                (try_plain_sum(task, tried = members) || try_weighted_sum(task, members))) {
                return true;
            }
        }
    }
    return false;
}

const bound_certificate *seek_bounds(const equations *eq, ratios facts) {
    bounding task = {.at = {.eq = eq, .facts = facts},
                     .found = JOB_NEW(eq->work, bound_certificate, 1)};
    while (bound_more(&task)) {
    }
    return task.known.bounded == eq->states ? task.found : NULL;
}
