/* The identity V' + losses = 0, from the model's own equations.
 *
 * It has a rational part and a part in logarithms. Each logarithm is split over the irreducible
 * factors of its argument. If the multiples of each factor cancel, what is left of them is a
 * constant; and that is 0, since every argument is 1 at the equilibrium. */
#include "codegen/theorems/check/certificate.h"

typedef struct {
    const rest_point *at;
    fluxes fractions, logarithms;
} ledger;

static void add_fraction(ledger *sums, const ratio *a) {
    add_fluxes(sums->at->eq, &sums->fractions, a);
}

/* Fluxes are first added to those with the same saturating factors, which keeps the sums short. */
static const ratio *balanced_sum(const rest_point *at, fluxes list) {
    const equations *eq = at->eq;
    fluxes sums = {0};
    for (int k = 0; k < list.count; k++) {
        const flux term = list.items[k];
        const factorisation parts = ratio_factors(ratio_bottom(term.shape));
        const ratio *key = whole(eq, 1);
        for (int j = 0; j < parts.count; j++) {
            key = ratio_terms(parts.items[j].base) > 1 ? ratio_mul(key, parts.items[j].base) : key;
        }
        add_flux(eq, &sums, ratio_mul(balanced(at, term.coefficient), balanced(at, term.shape)),
                 key);
    }
    const ratio *total = whole(eq, 0);
    for (int k = 0; k < sums.count; k++) {
        total = ratio_add(total, sums.items[k].coefficient);
    }
    return total;
}

static void add_summand(ledger *sums, summand term) {
    const equations *eq = sums->at->eq;
    const ratio *u = term.argument, *excess = ratio_sub(u, whole(eq, 1));
    if (term.kind == RICKER) {
        const int i = __builtin_ctz(states_in(eq, u));
        const ratio *own = ratio_sub(ratio_div(present(eq, i), starred(eq, i)), whole(eq, 1));
        u = ratio_sub(ratio_mul(own, own), ratio_mul(excess, excess));
    }
    add_fraction(sums, ratio_mul(term.coefficient, term.kind == PHI ? excess : u));
    const factorisation parts =
        term.kind == PHI ? ratio_factors(balanced(sums->at, u)) : (factorisation){0};
    for (int k = 0; k < parts.count; k++) {
        if (states_in(eq, parts.items[k].base)) {
            add_flux(eq, &sums->logarithms,
                     balanced(sums->at, ratio_scale(term.coefficient, parts.items[k].power)),
                     parts.items[k].base);
        }
    }
}

/* The partial derivative of V in a present state. */
static const ratio *gradient(const equations *eq, const stability_certificate *given, int i) {
    const ratio *slope = given->weights[i] ? given->weights[i] : whole(eq, 0);
    if (given->weights[i] && !has(given->absent, i)) {
        slope = ratio_sub(slope, ratio_div(slope, given->responses[i]));
    }
    for (int k = 0; k < given->parts.count; k++) {
        const summand part = given->parts.items[k];
        for (int power = 1; part.lag == 0 && power <= ratio_degree(part.argument, i); power++) {
            const ratio *term = ratio_mul(ratio_coefficient(part.argument, i, power),
                                          ratio_pow(present(eq, i), power - 1));
            slope = ratio_add(slope, ratio_mul(part.coefficient, ratio_scale(term, power)));
        }
    }
    return slope;
}

bool is_derivative(const rest_point *at, const stability_certificate *given) {
    const equations *eq = at->eq;
    ledger sums = {.at = at};
    EACH(i, eq->states) {
        const ratio *slope = gradient(eq, given, i);
        for (int k = 0; k < eq->rates[i].count; k++) {
            const flux term = eq->rates[i].items[k];
            add_fraction(&sums, ratio_mul(slope, ratio_mul(term.coefficient, term.shape)));
        }
    }
    for (int k = 0; k < given->parts.count; k++) {
        const summand part = given->parts.items[k];
        if (part.kind == DRIFT) {
            add_fraction(&sums, ratio_mul(part.coefficient, drift_bound(at, part)));
        } else if (part.lag > 0) {
            add_summand(&sums, part);
            add_summand(&sums, (summand){part.kind, ratio_scale(part.coefficient, -1),
                                         moved(eq, part.argument, 0, part.lag), 0});
        }
    }
    for (int k = 0; k < given->losses.count; k++) {
        add_summand(&sums, given->losses.items[k]);
    }
    bool cancels = ratio_is_zero(balanced_sum(at, sums.fractions));
    for (int k = 0; k < sums.logarithms.count; k++) {
        cancels &= ratio_is_zero(sums.logarithms.items[k].coefficient);
    }
    return cancels;
}

const ratio *ricker_exponent(const equations *eq, const ratio *u, int i) {
    const variables used = ratio_variables(u);
    for (int k = 0; k < used.count; k++) {
        const int v = used.items[k];
        if (ring_term(eq->field, v)->op != OP_EXP ||
            !ratio_hides(ratio_variable(eq->field, v), i)) {
            continue;
        }
        const ratio *shape = ratio_mul(present(eq, i), ratio_variable(eq->field, v));
        const ratio *slope = ratio_div(ring_operands(eq->field, v)[0], present(eq, i));
        if (ratio_equal(u, ratio_div(shape, at_rest(eq, shape, only(i), 0)))) {
            return ratio_scale(ratio_mul(slope, starred(eq, i)), -1);
        }
    }
    return NULL;
}
