/* The last step of the invariance principle: which states must be at rest in a bounded solution on
 * the whole line, along which every loss of the functional is 0.
 *
 * Each loss gives an equation in the readings, and so does each state that is known to be at rest.
 * They are solved one by one, for a reading in which they are linear. A state is at rest once any
 * of its readings is, since the equations hold at all times. */
#include "codegen/theorems/check/certificate.h"

typedef struct {
    const rest_point *at;
    bit_set off_zero, resting;
    const ratio **values; /* of each reading, in those that have none */
} deduction;

static const ratio *with_resting(const deduction *known, const ratio *a) {
    return at_rest(known->at->eq, a, known->resting, known->at->absent);
}

static const ratio *rate_with_resting(const deduction *known, int state) {
    const equations *eq = known->at->eq;
    const ratio *sum = whole(eq, 0);
    for (int k = 0; k < eq->rates[state].count; k++) {
        const flux term = eq->rates[state].items[k];
        sum = ratio_add(sum, ratio_mul(term.coefficient, with_resting(known, term.shape)));
    }
    return balanced(known->at, sum);
}

static const ratio *with_values(const deduction *known, const ratio *a) {
    for (int v = 0; a && v < known->at->eq->n_readings; v++) {
        a = known->values[v] ? ratio_substitute(a, v, known->values[v]) : a;
    }
    return a;
}

/* The product of the factors of the numerator that can be 0, each once. */
static const ratio *vanishing_part(const deduction *known, const ratio *zero) {
    const factorisation parts = ratio_factors(ratio_top(zero));
    const ratio *product = whole(known->at->eq, 1);
    for (int k = 0; k < parts.count; k++) {
        const ratio *base = parts.items[k].base;
        if (!is_positive(known->at, ratio_mul(base, base), known->off_zero)) {
            product = ratio_mul(product, base);
        }
    }
    return product;
}

/* A sum of terms of one sign is 0 only if each is. Then so is a reading that has a term of its own.
 */
static void find_zero_readings(deduction *known, const ratio *zero) {
    const equations *eq = known->at->eq;
    const bool *marks = readings_in(eq, zero);
    for (int v = 0; v < eq->n_readings; v++) {
        const ratio *alone = marks[v] && has(known->at->absent, v % eq->n) ? zero : NULL;
        for (int other = 0; alone && other < eq->n_readings; other++) {
            if (marks[other] && other != v && !has(known->off_zero, other % eq->n)) {
                alone = ratio_substitute(alone, other, whole(eq, 0));
            }
        }
        known->resting |= is_nonzero(known->at, alone) ? only(v % eq->n) : 0;
    }
}

static void give_value(deduction *known, int solved, const ratio *value) {
    const equations *eq = known->at->eq;
    for (int v = 0; v < eq->n_readings; v++) {
        known->values[v] = v == solved ? value : ratio_substitute(known->values[v], solved, value);
        const ratio *rest = at_rest(eq, present(eq, v % eq->n), eq->states, known->at->absent);
        if (known->values[v] && ratio_equal(known->values[v], balanced(known->at, rest))) {
            known->resting |= only(v % eq->n);
        }
    }
}

static void use_equation(deduction *known, const ratio *zero) {
    const equations *eq = known->at->eq;
    if (!zero || ratio_is_zero(zero)) {
        return;
    }
    zero = vanishing_part(known, zero);
    if (polynomial_sign(known->at, zero) != 0) {
        find_zero_readings(known, zero);
        return;
    }
    for (int v = eq->n_readings - 1; v >= 0; v--) {
        if (ratio_degree(zero, v) == 1 && !ratio_hides(zero, v) &&
            is_positive(known->at, ratio_pow(ratio_coefficient(zero, v, 1), 2), known->off_zero)) {
            give_value(known, v, ratio_linear_root(zero, v));
            return;
        }
    }
}

/* What is 0 where the loss is. A Ricker term is positive at any other positive value of its state.
 */
static const ratio *root_of_loss(const rest_point *at, summand loss) {
    const equations *eq = at->eq;
    if (loss.kind == RICKER) {
        const int i = __builtin_ctz(states_in(eq, loss.argument));
        return ratio_mul(present(eq, i), ratio_sub(present(eq, i), starred(eq, i)));
    }
    return loss.kind == PHI ? ratio_sub(loss.argument, whole(eq, 1)) : loss.argument;
}

/* A loss is 0 at every age of a mean. An equation holds only on average, and so is of use only once
 * it has no mean left. */
bit_set states_forced_to_rest(const rest_point *at, summands losses, bit_set off_zero) {
    const equations *eq = at->eq;
    deduction known = {.at = at, .off_zero = off_zero};
    bit_set before = 0;
    do {
        before = known.resting = states_drawn_to_rest(at, known.resting, off_zero);
        known.values = JOB_NEW(eq->work, const ratio *, eq->n_readings);
        for (int k = 0; k < losses.count && before != eq->states; k++) {
            const ratio *zero = with_resting(&known, root_of_loss(at, losses.items[k]));
            use_equation(&known, with_values(&known, balanced(at, zero)));
        }
        EACH(i, before) {
            const ratio *zero =
                known.resting == before ? with_values(&known, rate_with_resting(&known, i)) : NULL;
            use_equation(&known, zero && !means_among(eq, lags_in(eq, zero)) ? zero : NULL);
        }
    } while (known.resting != before);
    return known.resting;
}

/* x' = -(x - x*) g(x) with g > 0 has no other bounded solution on the whole line. */
bit_set states_drawn_to_rest(const rest_point *at, bit_set given, bit_set off_zero) {
    const equations *eq = at->eq;
    const deduction known = {.at = at, .resting = given};
    EACH(i, eq->states & ~given) {
        const ratio *rate = rate_with_resting(&known, i);
        const ratio *gap =
            ratio_sub(at_rest(eq, present(eq, i), only(i), at->absent), present(eq, i));
        if (rate && states_in(eq, rate) == only(i) && lags_in(eq, rate) == only(0) &&
            is_positive(at, ratio_div(rate, balanced(at, gap)), off_zero)) {
            return states_drawn_to_rest(at, given | only(i), off_zero);
        }
    }
    return given;
}
