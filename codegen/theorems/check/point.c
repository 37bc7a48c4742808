/* Signs. A constant is tried as it is, with the balances put in, and in the parameters alone. A
 * function of the readings is factored, and a factor has a sign if its coefficients agree. */
#include "codegen/theorems/check/point.h"

#include <limits.h>

enum {
    LONGEST_QUADRATIC = 8 /* terms */
};

/* Against 1 or 2 for each flux that a variable is in. */
enum {
    STAR_COST = 100,
    UNSIGNED_COST = 1000
};

const ratio *balanced(const rest_point *at, const ratio *a) {
    for (int k = 0; k < at->n_balances; k++) {
        a = ratio_substitute(a, at->balances[k].variable, at->balances[k].value);
    }
    return a;
}

const ratio *in_parameters(const rest_point *at, const ratio *a) {
    const bit_set known = at->values ? survivors_of(at) : 0;
    EACH(i, known) {
        a = ratio_substitute(a, at->eq->n_readings + i, at->values[i]);
    }
    return a;
}

const ratio *rate_at_rest(const rest_point *at, int state) {
    const equations *eq = at->eq;
    const ratio *sum = whole(eq, 0);
    for (int k = 0; k < eq->rates[state].count; k++) {
        const flux term = eq->rates[state].items[k];
        sum = ratio_add(
            sum, ratio_mul(term.coefficient, at_rest(eq, term.shape, eq->states, at->absent)));
    }
    return balanced(at, sum);
}

/* Any choice is sound. Signs stay plainest if the value is plainly positive, and if the variable is
 * a parameter that is in few fluxes and within no shape. */
static int cost_of(const rest_point *at, balance choice) {
    const equations *eq = at->eq;
    int cost = (ratio_sign(choice.value, at->facts) > 0 ? 0 : UNSIGNED_COST) +
               (choice.variable < eq->n_readings + eq->n ? STAR_COST : 0);
    EACH(i, eq->states) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            cost += ratio_depends(term.shape, choice.variable) ? UNSIGNED_COST : 0;
            if (ratio_depends(term.coefficient, choice.variable)) {
                cost += ratio_equal(term.shape, present(eq, i)) ? 1 : 2;
            }
        }
    }
    return cost;
}

static void add_balance(rest_point *at, const ratio *zero) {
    ring *field = at->eq->field;
    const variables used = ratio_variables(zero);
    balance best = {0};
    for (int k = 0, least = INT_MAX; k < used.count; k++) {
        const int v = used.items[k];
        if (ring_operands(field, v)[0] || ratio_degree(zero, v) != 1 || ratio_hides(zero, v) ||
            ratio_sign(ratio_coefficient(zero, v, 1), at->facts) == 0) {
            continue;
        }
        const balance choice = {v, ratio_linear_root(zero, v)};
        const int cost = cost_of(at, choice);
        best = cost < least ? choice : best;
        least = cost < least ? cost : least;
    }
    if (!best.value) {
        return;
    }
    at->balances[at->n_balances++] = best;
    if (ratio_sign(ratio_variable(field, best.variable), (ratios){0}) > 0 &&
        ratio_sign(best.value, at->facts) <= 0) {
        at->facts = ratios_with(at->facts, ratio_sign_part(best.value, at->facts));
    }
}

/* The one factor that can be 0; or all of it, if several can. */
static const ratio *vanishing_factor(const rest_point *at, const ratio *zero) {
    const factorisation parts = ratio_factors(zero);
    const ratio *found = NULL;
    for (int k = 0; k < parts.count; k++) {
        if (ratio_sign(parts.items[k].base, at->facts) == 0) {
            found = found ? zero : parts.items[k].base;
        }
    }
    return found ? found : zero;
}

void find_balances(rest_point *at) {
    EACH(i, survivors_of(at)) {
        const ratio *zero = ratio_top(rate_at_rest(at, i));
        if (zero) {
            add_balance(at, vanishing_factor(at, zero));
        }
    }
}

/* If a fact is c (v - root) with c > 0, then v is root + w for some w > 0, for which v then stands.
 */
static int sign_beyond_root(const ratio *sum, const ratio *fact) {
    const variables used = ratio_variables(fact);
    int sign = 0;
    for (int k = 0; sign == 0 && k < used.count; k++) {
        const int v = used.items[k];
        const ratio *own = ratio_variable(ratio_ring(fact), v);
        if (ratio_degree(fact, v) == 1 && ratio_degree(sum, v) > 0 && !ratio_hides(fact, v) &&
            !ratio_hides(sum, v) && !ring_operands(ratio_ring(fact), v)[0] &&
            ratio_sign(own, (ratios){0}) > 0 &&
            ratio_sign(ratio_coefficient(fact, v, 1), (ratios){0}) > 0) {
            sign = ratio_sign(ratio_substitute(sum, v, ratio_add(ratio_linear_root(fact, v), own)),
                              (ratios){0});
        }
    }
    return sign;
}

static bool is_square_root(const ring *field, int v) {
    return ring_term(field, v)->op == OP_POW && ratio_number(ring_operands(field, v)[1]) == 0.5;
}

/* Three shapes of an irreducible polynomial that are positive: log(u) for u > 1, a quadratic
 * without real roots, and a + b sqrt(u) with b > 0 and b^2 u > a^2. */
static bool is_positive_in(const ratio *sum, int v, ratios facts) {
    ring *field = ratio_ring(sum);
    const ratio *u = ring_operands(field, v)[0], *lead = ratio_leading(sum, v);
    if (ring_term(field, v)->op == OP_LOG && ratio_equal(sum, ratio_variable(field, v))) {
        return ratio_sign(ratio_sub(u, ratio_whole(field, 1)), facts) > 0;
    }
    const bool is_quadratic = ratio_degree(sum, v) == 2;
    if (!(is_quadratic || (ratio_degree(sum, v) == 1 && is_square_root(field, v))) ||
        ratio_terms(sum) > LONGEST_QUADRATIC || ratio_sign(lead, facts) <= 0) {
        return false;
    }
    const ratio *a = ratio_coefficient(sum, v, 0), *b = ratio_pow(ratio_coefficient(sum, v, 1), 2);
    return ratio_sign(is_quadratic ? ratio_sub(ratio_scale(ratio_mul(lead, a), 4), b)
                                   : ratio_sub(ratio_mul(b, u), ratio_mul(a, a)),
                      facts) > 0;
}

static int factor_sign_given(const ratio *sum, ratios facts) {
    int sign = ratio_sign(sum, facts);
    const variables used = ratio_variables(sum);
    for (int k = 0; sign == 0 && k < used.count; k++) {
        sign = is_positive_in(sum, used.items[k], facts) -
               is_positive_in(ratio_scale(sum, -1), used.items[k], facts);
    }
    for (int j = 0; sign == 0 && j < facts.count; j++) {
        sign = sign_beyond_root(sum, facts.items[j]);
    }
    return sign;
}

bool is_zero_given(const ratio *a, ratios facts) {
    const variables used = a ? ratio_variables(a) : (variables){0};
    for (int k = used.count - 1; k >= 0; k--) {
        ring *field = ratio_ring(a);
        const int v = used.items[k];
        if (is_square_root(field, v) && sign_given(ring_operands(field, v)[0], facts) > 0) {
            const ratio *square = ratio_pow(ratio_variable(field, v), 2);
            a = ratio_remainder(ratio_top(a),
                                ratio_top(ratio_sub(square, ring_operands(field, v)[0])), v);
        }
    }
    return ratio_is_zero(a);
}

int sign_given(const ratio *a, ratios facts) {
    int sign = ratio_sign(a, facts);
    if (sign != 0 || !a || ratio_is_zero(a)) {
        return sign;
    }
    const factorisation parts = ratio_factors(a);
    sign = ratio_sign(parts.unit, facts);
    for (int k = 0; sign != 0 && k < parts.count; k++) {
        const int own = factor_sign_given(parts.items[k].base, facts);
        sign *= parts.items[k].power % 2 ? own : own * own;
    }
    return sign;
}

int constant_sign(const rest_point *at, const ratio *a) {
    int sign = at->values ? ratio_sign(a, at->facts) : sign_given(a, at->facts);
    sign = sign == 0 && at->n_balances > 0 ? ratio_sign(balanced(at, a), at->facts) : sign;
    return sign == 0 && at->values ? sign_given(in_parameters(at, a), at->facts) : sign;
}

int polynomial_sign(const rest_point *at, const ratio *sum) {
    const ratios list = sign_coefficients(at->eq, sum);
    const int sign = list.count > 0 ? constant_sign(at, list.items[0]) : 0;
    for (int k = 1; sign != 0 && k < list.count; k++) {
        if (constant_sign(at, list.items[k]) != sign) {
            return 0;
        }
    }
    return sign;
}

bool is_nonzero(const rest_point *at, const ratio *sum) {
    sum = at->eq->capped ? in_parameters(at, at_rest(at->eq, sum, at->eq->capped, 0)) : sum;
    return sum && !ratio_is_zero(sum);
}

/* A polynomial whose coefficients agree is nowhere 0 if one of its terms needs no other states. */
static bool has_sign(const rest_point *at, const ratio *a, bit_set off_zero, bool is_strict) {
    if (!a || ratio_is_zero(a)) {
        return a && !is_strict;
    }
    const equations *eq = at->eq;
    const factorisation parts = ratio_factors(a);
    int sign = 1;
    const ratio *constant = parts.unit;
    for (int k = 0; sign != 0 && k < parts.count; k++) {
        const prime_power part = parts.items[k];
        const bool may_vanish = !is_strict && part.power > 0;
        if (!states_in(eq, part.base)) {
            constant = ratio_mul(constant, ratio_pow(part.base, part.power));
        } else if (!may_vanish || part.power % 2) {
            const int own = polynomial_sign(at, part.base);
            sign *= part.power % 2 ? own : own * own;
            sign *= may_vanish || is_nonzero(at, at_zero(eq, part.base, eq->states & ~off_zero));
        }
    }
    return sign != 0 && sign * constant_sign(at, constant) > 0;
}

bool is_nonnegative(const rest_point *at, const ratio *a, bit_set off_zero) {
    return has_sign(at, a, off_zero, false);
}

bool is_positive(const rest_point *at, const ratio *a, bit_set off_zero) {
    return has_sign(at, a, off_zero, true);
}

/* Losses are a state times a bounded rate, so a gain that stays off 0 keeps the state off 0. */
bit_set fed_by(const rest_point *at, bit_set kept) {
    const equations *eq = at->eq;
    const bit_set others = eq->states & ~eq->passive & ~kept;
    EACH(i, others) {
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            if (!ratio_is_zero(at_zero(eq, ratio_top(term.shape), eq->states & ~kept)) &&
                sign_given(term.coefficient, at->facts) > 0) {
                return fed_by(at, kept | only(i));
            }
        }
    }
    return kept;
}
