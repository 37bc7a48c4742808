/* Global stability by a Lyapunov functional and LaSalle's invariance principle (Hale and Verduyn
 * Lunel, 1993). Each hypothesis is one function below:
 *
 *   - The equilibrium exists.
 *   - V is 0 there, and positive definite in its states. Where it is bounded, so are they, and
 *     those with a logarithm stay off 0.
 *   - V' is minus the sum of the losses, and none of those is negative.
 *   - Solutions are bounded, and the equations continuous on their limit sets.
 *   - In a limit set the losses are 0, and that forces the states of V to rest.
 *   - The other states are then drawn to rest, one after another, so they are stable too.
 *
 * A certificate may use what holds only on limit sets: a held total, a cap or a ceiling. Then V
 * shows that the equilibrium is the only solution that is bounded, and off 0 where it must be, for
 * all past time. So it attracts all solutions, and none can leave it from near by. */
#include "codegen/theorems/check/certificate.h"

typedef struct {
    const equations *eq;
    const theorem *claim;
    const stability_certificate *given;
    rest_point at;
    bit_set off_zero;
} inspection;

static bool exists(const inspection *on) {
    const rest_point *at = &on->at;
    if (!at->values) { /* a permanent system has a positive equilibrium (Hutson, 1990) */
        return on->claim->permanence && at->absent == 0;
    }
    bool does = true;
    EACH(i, on->eq->states) {
        does = does && is_zero_given(in_parameters(at, rate_at_rest(at, i)), at->facts) &&
               (has(at->absent, i) || (is_in_parameters(on->eq, at->values[i]) &&
                                       sign_given(at->values[i], at->facts) > 0));
    }
    return does;
}

static bool is_at_rest(const inspection *on, const ratio *a, long value) {
    const ratio *there = at_rest(on->eq, a, on->eq->states, on->at.absent);
    return ratio_equal(balanced(&on->at, there), whole(on->eq, value));
}

static bool is_positive_constant(const inspection *on, const ratio *a) {
    return !states_in(on->eq, a) && constant_sign(&on->at, a) > 0;
}

/* The integral of 1 - 1/H is least at x*, and is infinite at 0 and at infinity. */
static bool is_response(const inspection *on, int i) {
    const equations *eq = on->eq;
    const ratio *h = on->given->responses[i];
    if (!h || states_in(eq, h) != only(i) || lags_in(eq, h) != only(0) || ratio_hides(h, i)) {
        return false;
    }
    const ratio *slope = ratio_sub(whole(eq, 1), ratio_pow(h, -1));
    return ratio_is_zero(at_zero(eq, h, only(i))) && is_positive(&on->at, h, only(i)) &&
           is_positive(&on->at, ratio_div(slope, ratio_sub(present(eq, i), starred(eq, i))),
                       only(i)) &&
           ratio_degree(slope, i) >= ratio_degree(ratio_bottom(slope), i);
}

static bool are_weights_positive(inspection *on) {
    bit_set logarithmic = 0;
    EACH(i, on->eq->states) {
        const ratio *weight = on->given->weights[i];
        if (weight && (!is_positive_constant(on, weight) ||
                       (!has(on->at.absent, i) && !is_response(on, i)))) {
            return false;
        }
        logarithmic |= weight && !has(on->at.absent, i) ? only(i) : 0;
    }
    if (on->eq->capped || on->given->is_on_totals) {
        logarithmic = 0; /* V may rise before the limit, and so keeps nothing off 0 */
    }
    on->off_zero = on->claim->permanence ? on->eq->states : fed_by(&on->at, logarithmic);
    return true;
}

/* (1 + w)/(1 - w) > exp(2 w) for 0 < w < 1 gives |u - 1| < |X - 1| on both sides of X = 1. */
static bool is_ricker(const inspection *on, const ratio *u) {
    const equations *eq = on->eq;
    const bit_set states = states_in(eq, u);
    if (__builtin_popcount(states) != 1 || lags_in(eq, u) != only(0)) {
        return false;
    }
    const int i = __builtin_ctz(states);
    const ratio *k = ricker_exponent(eq, u, i);
    return k && is_positive_constant(on, k) && is_positive_constant(on, ratio_sub(whole(eq, 2), k));
}

/* It is continuous, nowhere negative, and 0 at the equilibrium. */
static bool has_plain_sign(const inspection *on, summand term) {
    const ratio *u = term.argument;
    if (term.kind == DRIFT) {
        return on->claim->permanence && is_positive_constant(on, term.coefficient) &&
               drift_bound(&on->at, term);
    }
    if (!is_positive_constant(on, term.coefficient) || !is_at_rest(on, u, term.kind != PLAIN) ||
        states_in(on->eq, u) & (on->eq->passive | ~on->eq->states)) {
        return false;
    }
    return term.kind == RICKER ? is_ricker(on, u)
           : term.kind == PHI  ? is_positive(&on->at, u, on->off_zero)
                               : is_nonnegative(&on->at, u, on->off_zero);
}

/* One kind belongs only in a functional, and another only in its derivative. */
static bool have_plain_signs(const inspection *on, summands list, summand_kind barred) {
    bool do_so = true;
    for (int k = 0; do_so && k < list.count; k++) {
        do_so = list.items[k].kind != barred && has_plain_sign(on, list.items[k]);
    }
    return do_so;
}

/* Each is a function of the present. One that is not integrated is a polynomial in the states. */
static bool are_parts_well_formed(const inspection *on) {
    const equations *eq = on->eq;
    bool are = true;
    for (int k = 0; are && k < on->given->parts.count; k++) {
        const summand part = on->given->parts.items[k];
        are =
            lags_in(eq, part.argument) == only(0) && part.lag >= 0 && part.lag < eq->system->n_lags;
        EACH(i, part.lag == 0 ? eq->states : 0) {
            are = are && part.kind == PLAIN && !ratio_hides(part.argument, i) &&
                  !states_in(eq, ratio_bottom(part.argument));
        }
    }
    return are;
}

bit_set states_of_functional(const equations *eq, const stability_certificate *given) {
    bit_set states = 0;
    EACH(i, eq->states) {
        const ratio *gap =
            ratio_sub(present(eq, i), at_rest(eq, present(eq, i), only(i), given->absent));
        states |= given->weights[i] ? only(i) : 0;
        for (int k = 0; k < given->parts.count; k++) {
            const summand part = given->parts.items[k];
            states |=
                part.lag == 0 && ratio_equal(part.argument, ratio_mul(gap, gap)) ? only(i) : 0;
        }
    }
    return states;
}

static bool is_continuous_in_the_limit(const inspection *on) {
    bool is_so = true;
    EACH(i, on->eq->states) {
        for (int k = 0; is_so && k < on->eq->rates[i].count; k++) {
            is_so = is_continuous(&on->at, on->eq->rates[i].items[k].shape, on->off_zero);
        }
    }
    return is_so;
}

static const char *check_limit_sets(const inspection *on) {
    const equations *eq = on->eq;
    const bit_set own = states_of_functional(eq, on->given);
    if (own & eq->passive || (own != eq->states && !on->claim->bounds)) {
        return "solutions are bounded";
    }
    if (on->off_zero & on->at.absent || !is_continuous_in_the_limit(on)) {
        return "the equations are continuous on the limit sets";
    }
    if (states_drawn_to_rest(&on->at, own, on->off_zero) != eq->states) {
        return "the other states follow";
    }
    return states_forced_to_rest(&on->at, on->given->losses, on->off_zero) == eq->states
               ? NULL
               : "only the equilibrium keeps the derivative at 0";
}

/* A capped state is off 0 and outside V. */
static bool are_caps_true(const inspection *on, bit_set *capped) {
    const equations *eq = on->eq;
    const bit_set allowed = fed_by(&on->at, 0) & ~states_of_functional(eq, on->given);
    EACH(i, eq->states) {
        if (on->given->caps[i] &&
            (!has(allowed, i) || !is_capped_by(&on->at, i, on->given->caps[i]))) {
            return false;
        }
        *capped |= on->given->caps[i] ? only(i) : 0;
    }
    return true;
}

const char *check_stability(const equations *eq, const theorem *claim,
                            const stability_certificate *given) {
    equations limit = given->is_on_totals ? equations_on_totals(eq) : *eq;
    inspection on = {&limit, claim, given, {.eq = &limit, .facts = claim->conditions}, 0};
    on.at.absent = given->absent;
    on.at.values = given->values;
    if (!exists(&on)) {
        return "the equilibrium exists";
    }
    bit_set capped = 0;
    if ((given->is_on_totals && !claim->bounds) || !are_caps_true(&on, &capped)) {
        return "the limit sets are as stated";
    }
    limit.capped = capped;
    find_balances(&on.at);
    if (!are_weights_positive(&on) || !are_parts_well_formed(&on) ||
        !have_plain_signs(&on, given->parts, RICKER)) {
        return "the functional is positive";
    }
    if (!have_plain_signs(&on, given->losses, DRIFT)) {
        return "no loss is negative";
    }
    return is_derivative(&on.at, given) ? check_limit_sets(&on) : "the derivative is as stated";
}
