/* Functions of the readings: what they depend on, their terms, and their values at rest. */
#include "codegen/theorems/check/equations.h"

static void mark_readings(const equations *eq, const ratio *a, bool *marks) {
    const variables used = ratio_variables(a);
    for (int k = 0; k < used.count; k++) {
        const ratio *const *operands = ring_operands(eq->field, used.items[k]);
        if (used.items[k] < eq->n_readings) {
            marks[used.items[k]] = true;
        }
        for (int j = 0; j < 3 && operands[j]; j++) {
            mark_readings(eq, operands[j], marks);
        }
    }
}

bool *readings_in(const equations *eq, const ratio *a) {
    if (!a) {
        ring_give_up(eq->field);
    }
    bool *marks = JOB_NEW(eq->work, bool, eq->n_readings);
    mark_readings(eq, a, marks);
    return marks;
}

static bit_set indices_in(const equations *eq, const ratio *a, bool wants_lags) {
    const bool *marks = readings_in(eq, a);
    bit_set set = 0;
    for (int v = 0; v < eq->n_readings; v++) {
        set |= marks[v] ? only(wants_lags ? v / eq->n : v % eq->n) : 0;
    }
    return set;
}

bit_set states_in(const equations *eq, const ratio *a) {
    return indices_in(eq, a, false);
}

bit_set lags_in(const equations *eq, const ratio *a) {
    return indices_in(eq, a, true);
}

bool is_in_parameters(const equations *eq, const ratio *a) {
    bool is_so = a && !states_in(eq, a);
    for (int i = 0; is_so && i < eq->n; i++) {
        is_so = !ratio_depends(a, eq->n_readings + i);
    }
    return is_so;
}

int first_factor(const equations *eq, const ratio *shape, bit_set states) {
    const variables used = ratio_variables(ratio_top(shape));
    for (int k = 0; k < used.count && used.items[k] < eq->n_readings; k++) {
        if (has(states, used.items[k] % eq->n)) {
            return used.items[k];
        }
    }
    return -1;
}

const ratio *at_rest(const equations *eq, const ratio *a, bit_set states, bit_set absent) {
    const bool *marks = a ? readings_in(eq, a) : NULL;
    for (int v = 0; a && v < eq->n_readings; v++) {
        const int i = v % eq->n;
        if (marks[v] && has(states, i)) {
            a = ratio_substitute(a, v, has(absent, i) ? whole(eq, 0) : starred(eq, i));
        }
    }
    return a;
}

const ratio *at_zero(const equations *eq, const ratio *a, bit_set states) {
    return at_rest(eq, a, states, states);
}

const ratio *moved(const equations *eq, const ratio *a, int from, int to) {
    const bit_set states = from == to ? 0 : states_in(eq, a);
    EACH(i, states) {
        a = ratio_substitute(a, reading(eq, i, from),
                             ratio_variable(eq->field, reading(eq, i, to)));
    }
    return a;
}

int sole_lag(const equations *eq, const ratio *a) {
    const bit_set lags = lags_in(eq, a);
    return __builtin_popcount(lags) == 1 ? __builtin_ctz(lags) : 0;
}

void add_flux(const equations *eq, fluxes *list, const ratio *coefficient, const ratio *shape) {
    for (flux *term = list->items; term && term < list->items + list->count; term++) {
        if (ratio_equal(term->shape, shape)) {
            term->coefficient = ratio_add(term->coefficient, coefficient);
            return;
        }
    }
    *JOB_PUSH(eq->work, list->items, list->count) = (flux){coefficient, shape};
}

/* The first variable of a polynomial that is no constant, or -1. */
static int first_varying(const equations *eq, const ratio *sum) {
    const variables used = ratio_variables(sum);
    for (int k = 0; k < used.count; k++) {
        const int v = used.items[k];
        if (v < eq->n_readings ||
            (ring_operands(eq->field, v)[0] && states_in(eq, ratio_variable(eq->field, v)))) {
            return v;
        }
    }
    return -1;
}

/* Adds the terms of a polynomial, each times `outer`. */
static void add_monomials(const equations *eq, fluxes *list, const ratio *sum, flux outer) {
    const int v = first_varying(eq, sum);
    if (v < 0 && !ratio_is_zero(sum)) {
        add_flux(eq, list, ratio_mul(sum, outer.coefficient), outer.shape);
    }
    for (int power = 0; v >= 0 && power <= ratio_degree(sum, v); power++) {
        add_monomials(eq, list, ratio_coefficient(sum, v, power), outer);
        outer.shape = ratio_mul(outer.shape, ratio_variable(eq->field, v));
    }
}

fluxes fluxes_of(const equations *eq, const ratio *a) {
    const ratio *bottom = ratio_bottom(a);
    flux outer = {NULL, whole(eq, 1)};
    const factorisation parts = states_in(eq, bottom) ? ratio_factors(bottom) : (factorisation){0};
    for (int k = 0; k < parts.count; k++) {
        if (states_in(eq, parts.items[k].base)) {
            outer.shape =
                ratio_div(outer.shape, ratio_pow(parts.items[k].base, parts.items[k].power));
        }
    }
    outer.coefficient = ratio_pow(ratio_mul(bottom, outer.shape), -1);
    fluxes list = {0};
    add_monomials(eq, &list, ratio_top(a), outer);
    return list;
}

void add_fluxes(const equations *eq, fluxes *list, const ratio *a) {
    const fluxes terms = fluxes_of(eq, a);
    for (int k = 0; k < terms.count; k++) {
        add_flux(eq, list, terms.items[k].coefficient, terms.items[k].shape);
    }
}

const ratio *flux_sum(const equations *eq, fluxes list) {
    const ratio *sum = whole(eq, 0);
    for (int k = 0; k < list.count; k++) {
        sum = ratio_add(sum, ratio_mul(list.items[k].coefficient, list.items[k].shape));
    }
    return sum;
}

const ratio *coefficient_of(const equations *eq, fluxes list, const ratio *shape) {
    for (int k = 0; k < list.count; k++) {
        if (ratio_equal(list.items[k].shape, shape)) {
            return list.items[k].coefficient;
        }
    }
    return whole(eq, 0);
}

/* For an atom exp(u) in the readings, the sign of u where they are positive; else 0. */
static int exponent_sign(const equations *eq, int v) {
    const ratio *u = ring_operands(eq->field, v)[0];
    return ring_term(eq->field, v)->op == OP_EXP && states_in(eq, u) ? ratio_sign(u, (ratios){0})
                                                                     : 0;
}

/* exp(u) is 1 + w, exp(-u) is 1/(1 + w), and a capped reading is x* over 1 + w, for some w >= 0.
 * The variable of the atom or the reading then stands for w. */
ratios sign_coefficients(const equations *eq, const ratio *a) {
    const ratio *sum = ratio_top(a);
    const variables used = ratio_variables(sum);
    for (int k = used.count - 1; k >= 0; k--) {
        const int v = used.items[k], sign = exponent_sign(eq, v);
        const bool is_capped = v < eq->n_readings && has(eq->capped, v % eq->n);
        if (sign != 0 || is_capped) {
            const ratio *above_one = ratio_add(whole(eq, 1), ratio_variable(eq->field, v));
            sum =
                ratio_top(ratio_substitute(sum, v,
                                           is_capped ? ratio_div(starred(eq, v % eq->n), above_one)
                                                     : ratio_pow(above_one, sign)));
        }
    }
    const fluxes terms = fluxes_of(eq, sum);
    ratios list = {0};
    for (int k = 0; k < terms.count; k++) {
        list = ratios_with(list, terms.items[k].coefficient);
    }
    return list;
}

/* By exp(u) >= 1 + u, an upper bound on a numerator (side -1), or a lower one on a denominator. */
static const ratio *without_exponentials(const equations *eq, const ratio *sum, int side) {
    const variables used = ratio_variables(sum);
    for (int k = 0; k < used.count; k++) {
        const int v = used.items[k];
        if (exponent_sign(eq, v) == side) {
            const ratio *u = ratio_scale(ring_operands(eq->field, v)[0], side);
            sum = ratio_substitute(sum, v, ratio_pow(ratio_add(whole(eq, 1), u), side));
        }
    }
    return sum;
}

/* A shape is at most its numerator over any one term of its denominator. */
static bool is_shape_bounded(const equations *eq, const ratio *shape, bit_set bounded) {
    shape = ratio_div(without_exponentials(eq, ratio_top(shape), -1),
                      without_exponentials(eq, ratio_bottom(shape), 1));
    const fluxes below = fluxes_of(eq, ratio_bottom(shape));
    for (int k = 0; k < below.count; k++) {
        const ratio *bound = ratio_div(ratio_top(shape), below.items[k].shape);
        if (!(states_in(eq, bound) & ~bounded) &&
            !ratio_is_zero(at_zero(eq, ratio_bottom(bound), bounded))) {
            return true;
        }
    }
    return false;
}

bool is_bounded_by(const equations *eq, const ratio *a, bit_set bounded) {
    const fluxes terms = fluxes_of(eq, a);
    for (int k = 0; k < terms.count; k++) {
        const ratio *shape = terms.items[k].shape;
        if (!is_shape_bounded(eq, shape, bounded) &&
            !is_shape_bounded(eq, with_totals_at(eq, shape, NULL), bounded)) {
            return false;
        }
    }
    return true;
}
