/* Ultimate boundedness, one weighted sum W of states after another.
 *
 * A flux is `tame` if its integral over any unit of time is ultimately below one bound. That is so
 * if the bounded states bound it, or if it is at most a multiple of a loss of an earlier sum, at
 * any lag: a bounded sum cannot lose more than it gains. Then W is bounded in either case:
 *
 *   - Decay. Each member has a loss that is linear or, if it is `crowded`, quadratic. Each gain is
 *     tame, is sublinear, is linear in a crowded member, or is delayed and outweighed by the same
 * flux now. With integrals of the last kind added to W, W' <= tame - c W for some c > 0.
 *   - Delayed crowding. W is one state, and x'/x <= r - a x(t - lag). Then x(t - lag) is at least
 *     x exp(-r lag), and x is below the solution of a logistic equation. */
#include "codegen/theorems/check/certificate.h"

fluxes sum_derivative(const equations *eq, const weighted_sum *sum) {
    fluxes total = {0};
    EACH(i, eq->states) {
        for (int k = 0; sum->weights[i] && k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            add_flux(eq, &total, ratio_mul(sum->weights[i], term.coefficient), term.shape);
        }
    }
    return total;
}

static bool is_tame(const equations *eq, const ratio *shape, const bound_state *known) {
    const ratio *now = moved(eq, shape, sole_lag(eq, shape), 0);
    bool is_so = is_bounded_by(eq, shape, known->bounded);
    for (int k = 0; !is_so && k < known->spent.count; k++) {
        is_so = is_bounded_by(eq, ratio_div(now, known->spent.items[k]), known->bounded);
    }
    return is_so;
}

/* Whether some loss is at least a multiple of the function. */
static bool has_loss_above(const rest_point *at, fluxes total, const ratio *a, bit_set bounded) {
    for (int k = 0; k < total.count; k++) {
        if (constant_sign(at, total.items[k].coefficient) < 0 &&
            is_bounded_by(at->eq, ratio_div(a, total.items[k].shape), bounded)) {
            return true;
        }
    }
    return false;
}

/* Whether a shape is at most a multiple of one reading of those states. */
static bool is_linear_in(const equations *eq, const ratio *shape, bit_set states, bit_set bounded) {
    const bool *marks = readings_in(eq, shape);
    for (int v = 0; v < eq->n_readings; v++) {
        if (marks[v] && has(states, v % eq->n) &&
            is_bounded_by(eq, ratio_div(shape, ratio_variable(eq->field, v)), bounded)) {
            return true;
        }
    }
    return false;
}

/* Whether it is one reading of those states over a sum of powers of it that starts with a constant,
 * as in x/(1 + x^n). That is below any multiple of x, once x is large. */
static bool is_sublinear_in(const equations *eq, const ratio *shape, bit_set states) {
    const int v = first_factor(eq, shape, states);
    const ratio *below = ratio_bottom(shape);
    bool is_so = v >= 0 && ratio_equal(ratio_top(shape), ratio_variable(eq->field, v)) &&
                 states_in(eq, below) == only(v % eq->n) && lags_in(eq, below) == only(v / eq->n) &&
                 !ratio_is_zero(at_zero(eq, below, states));
    const variables used = ratio_variables(below);
    for (int k = 0; is_so && k < used.count; k++) {
        is_so = ring_term(eq->field, used.items[k])->op != OP_EXP;
    }
    return is_so;
}

static bool decays(const rest_point *at, fluxes total, bit_set members, const bound_state *known) {
    const equations *eq = at->eq;
    bit_set crowded = 0;
    EACH(i, members) {
        crowded |=
            has_loss_above(at, total, ratio_pow(present(eq, i), 2), known->bounded) ? only(i) : 0;
    }
    fluxes net = {0}, gains = {0};
    for (int k = 0; k < total.count; k++) {
        const flux term = total.items[k];
        if (constant_sign(at, term.coefficient) < 0) {
            add_flux(eq, &net, term.coefficient, term.shape);
        } else if (!ratio_is_zero(term.coefficient) && !is_tame(eq, term.shape, known) &&
                   !is_sublinear_in(eq, term.shape, members) &&
                   !is_linear_in(eq, term.shape, crowded, known->bounded)) {
            const ratio *now = moved(eq, term.shape, sole_lag(eq, term.shape), 0);
            if (constant_sign(at, term.coefficient) <= 0) {
                return false;
            }
            add_flux(eq, &net, term.coefficient, now);
            add_flux(eq, &gains, term.coefficient, now);
        }
    }
    bool does = true;
    for (int k = 0; k < gains.count; k++) {
        does &= constant_sign(at, coefficient_of(eq, net, gains.items[k].shape)) < 0;
    }
    EACH(i, members & ~crowded) {
        does = does && has_loss_above(at, net, present(eq, i), known->bounded);
    }
    return does;
}

static bool is_crowded_by_its_past(const rest_point *at, fluxes total, int i, bit_set bounded) {
    const equations *eq = at->eq;
    bool is_so = false;
    for (int lag = 1; !is_so && lag < eq->system->n_lags; lag++) {
        const ratio *pair = ratio_mul(present(eq, i), moved(eq, present(eq, i), 0, lag));
        is_so = has_loss_above(at, total, pair, bounded);
    }
    for (int k = 0; is_so && k < total.count; k++) {
        is_so = constant_sign(at, total.items[k].coefficient) < 0 ||
                is_bounded_by(eq, ratio_div(total.items[k].shape, present(eq, i)), bounded);
    }
    return is_so;
}

/* A passive state decays linearly. It is bounded on both sides if its other fluxes are tame. */
static bool is_tamely_driven(const equations *eq, int i, const bound_state *known) {
    bool is_so = true;
    for (int k = 0; is_so && k < eq->rates[i].count; k++) {
        const ratio *shape = eq->rates[i].items[k].shape;
        is_so = ratio_equal(shape, present(eq, i)) || is_tame(eq, shape, known);
    }
    return is_so;
}

bound_lemma check_sum(const rest_point *at, const weighted_sum *sum, bound_state *known) {
    const equations *eq = at->eq;
    bit_set members = 0;
    EACH(i, eq->states) {
        if (sum->weights[i] &&
            (states_in(eq, sum->weights[i]) || constant_sign(at, sum->weights[i]) <= 0)) {
            return NOT_BOUNDED;
        }
        members |= sum->weights[i] ? only(i) : 0;
    }
    const int single = __builtin_popcount(members) == 1 ? __builtin_ctz(members) : -1;
    if (members & eq->passive) {
        const bool is_bounded = single >= 0 && is_tamely_driven(eq, single, known);
        known->bounded |= is_bounded ? members : 0;
        return is_bounded ? BY_DECAY : NOT_BOUNDED;
    }
    const fluxes total = sum_derivative(eq, sum);
    const bool does_decay = decays(at, total, members, known);
    if (!does_decay && (single < 0 || !is_crowded_by_its_past(at, total, single, known->bounded))) {
        return NOT_BOUNDED;
    }
    known->bounded |= members;
    for (int k = 0; k < total.count; k++) {
        if (constant_sign(at, total.items[k].coefficient) < 0) {
            known->spent = ratios_with(known->spent, total.items[k].shape);
        }
    }
    return does_decay ? BY_DECAY : BY_DELAYED_CROWDING;
}

const char *check_bounds(const equations *eq, ratios facts, const bound_certificate *given) {
    const rest_point at = {.eq = eq, .facts = facts};
    bound_state known = {0};
    for (int k = 0; k < given->count; k++) {
        if (!check_sum(&at, &given->sums[k], &known)) {
            return "each sum is bounded";
        }
    }
    return known.bounded == eq->states ? NULL : "the sums hold every state";
}
