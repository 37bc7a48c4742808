/* A greedy multivariate Horner scheme with factoring. An irreducible sum is cut into the terms with
 * some variable and those without, at the variable that lets the two parts factor best:
 * k s + k g + a r s + a r g - a c s becomes (k + a r)(s + g) - a c s. */
#include "codegen/exact/write.h"

#include "codegen/exact/ring.h"
#include "codegen/expr/simplify.h"

#include <limits.h>
#include <math.h>

enum {
    LONGEST_SEARCHED = 20, /* terms; a longer sum is cut at its commonest variable */
    LONGEST_GROUPED = 120
};

static int flat_size(const ratio *sum) {
    const ring *field = sum->field;
    int size = 0;
    for (int i = 0; i < ratio_terms(sum); i++) {
        const ulong *exponents = ratio_exponents(sum, i);
        int symbols = !fmpz_is_pm1(sum->top->coeffs + i);
        for (int v = 0; v < field->count; v++) {
            symbols += exponents[v] ? 1 + field->symbols[v].term->size / 2 : 0;
        }
        size += symbols > 0 ? symbols : 1;
    }
    return size;
}

int ratio_size(const ratio *a) {
    if (!a) {
        return INT_MAX / 4;
    }
    const factorisation parts = ratio_factors(a);
    int size = fabs(ratio_number(parts.unit)) != 1;
    for (int i = 0; i < parts.count; i++) {
        size += flat_size(parts.items[i].base);
    }
    return size;
}

static monomial flat_term(const ratio *sum, int i) {
    ring *field = sum->field;
    const ulong *exponents = ratio_exponents(sum, i);
    monomial term = monomial_number(fmpz_get_d(sum->top->coeffs + i));
    for (int v = 0; v < field->count; v++) {
        if (exponents[v]) {
            term = monomial_times(field->work, term,
                                  monomial_atom(field->work, field->symbols[v].term, 1),
                                  (int)exponents[v]);
        }
    }
    return term;
}

static int degree_of(monomial term) {
    int degree = 0;
    for (int k = 0; k < term.count; k++) {
        degree += term.factors[k].power;
    }
    return degree;
}

/* By rising degree. FLINT has them by falling degree. */
static poly flat_terms(const ratio *sum) {
    const int count = ratio_terms(sum);
    monomial *given = JOB_NEW(sum->field->work, monomial, count);
    monomial *terms = JOB_NEW(sum->field->work, monomial, count);
    for (int i = 0; i < count; i++) {
        given[i] = flat_term(sum, i);
    }
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && degree_of(given[end]) == degree_of(given[first])) {
            end++;
        }
        for (int i = first; i < end; i++) {
            terms[count - end + i - first] = given[i];
        }
    }
    return (poly){count, terms};
}

/* The terms without the best variable, or NULL if no cut helps. */
static const ratio *best_cut(const ratio *sum) {
    const int count = ratio_terms(sum);
    const ratio *best = NULL;
    int least = count > LONGEST_SEARCHED ? count : flat_size(sum);
    for (int v = 0; count > 2 && count <= LONGEST_GROUPED && v < sum->field->count; v++) {
        const ratio *without = ratio_degree(sum, v) > 0 ? ratio_coefficient(sum, v, 0) : NULL;
        if (!without || ratio_is_zero(without)) {
            continue;
        }
        const int size = count > LONGEST_SEARCHED
                             ? ratio_terms(without)
                             : ratio_size(without) + ratio_size(ratio_sub(sum, without));
        if (size < least) {
            least = size;
            best = without;
        }
    }
    return best;
}

static poly terms_of(const ratio *a, bool is_within_sum);

static poly grouped(const ratio *sum, bool keeps_brackets) {
    ring *field = sum->field;
    const ratio *without = best_cut(sum);
    return without ? poly_add(field->work, terms_of(without, keeps_brackets), monomial_number(1),
                              terms_of(ratio_sub(sum, without), keeps_brackets))
                   : flat_terms(sum);
}

typedef struct {
    const ratio *sum;
    poly terms;
} written_sum;

static bool has_both_signs(const ratio *sum) {
    for (int i = 1; i < ratio_terms(sum); i++) {
        if (fmpz_sgn(sum->top->coeffs + i) != fmpz_sgn(sum->top->coeffs)) {
            return true;
        }
    }
    return false;
}

/* Each sum is grouped once, and its opposite in the same way, unless that would leave a short one
 * with no positive term, as in -a (b - c) - d. */
static poly signed_terms(const ratio *sum, double scale, bool stands_alone) {
    ring *field = sum->field;
    const map_key key = polynomial_key(sum);
    const written_sum *known = map_get(&field->written, key);
    const poly terms = known && ratio_equal(known->sum, sum) ? known->terms : grouped(sum, true);
    if (!known) {
        written_sum *fresh = JOB_NEW(field->work, written_sum, 1);
        *fresh = (written_sum){sum, terms};
        map_put(field->work, &field->written, key, fresh);
    }
    monomial *scaled = JOB_NEW(field->work, monomial, terms.count);
    bool is_all_negative =
        stands_alone && ratio_terms(sum) <= LONGEST_SEARCHED && has_both_signs(sum);
    for (int i = 0; i < terms.count; i++) {
        scaled[i] = terms.terms[i];
        scaled[i].coefficient *= scale;
        is_all_negative &= scaled[i].coefficient < 0;
    }
    return is_all_negative ? grouped(ratio_scale(sum, (long)scale), false)
                           : (poly){terms.count, scaled};
}

void ring_set_typical(ring *field, int variable, double value) {
    field->symbols[variable].typical = value;
}

void ring_set_positive(ring *field, ratios positive) {
    field->positive = positive;
}

static double typical_value(const ratio *sum) {
    for (int sign = -1; sign <= 1 && sum->field->positive.count > 0; sign += 2) {
        if (ratios_have(sum->field->positive, ratio_scale(sum, sign))) {
            return sign;
        }
    }
    double total = 0;
    for (int i = 0; i < ratio_terms(sum); i++) {
        const ulong *exponents = ratio_exponents(sum, i);
        double term = fmpz_get_d(sum->top->coeffs + i);
        for (int v = 0; v < sum->field->count; v++) {
            term *= pow(sum->field->symbols[v].typical, (double)exponents[v]);
        }
        total += term;
    }
    return total;
}

/* Chooses between p and -p for each factor. The one that is positive at the spec's values is
 * preferred, or else the one whose lowest term is positive, as in 1 - a b. If that leaves a minus
 * in front, one factor is negated to take it; but within a sum the minus costs nothing, and a
 * factor of known sign is left alone. */
static int *orientations(factorisation parts, bool is_within_sum, double *unit) {
    int *signs = JOB_NEW(parts.unit->field->work, int, parts.count);
    int turnable = -1;
    for (int i = parts.count - 1; i >= 0; i--) {
        const ratio *base = parts.items[i].base;
        const bool is_odd = parts.items[i].power % 2 != 0;
        const double typical = has_both_signs(base) ? typical_value(base) : NAN;
        const int usual = (typical > 0) - (typical < 0);
        signs[i] = usual ? usual : fmpz_sgn(base->top->coeffs + ratio_terms(base) - 1);
        *unit *= is_odd ? signs[i] : 1;
        turnable = is_odd && has_both_signs(base) && !(usual && is_within_sum) ? i : turnable;
    }
    if (*unit < 0 && turnable >= 0) {
        signs[turnable] = -signs[turnable];
        *unit = -*unit;
    }
    return signs;
}

static poly terms_of(const ratio *a, bool is_within_sum) {
    ring *field = a->field;
    const factorisation parts = ratio_factors(a);
    monomial product = monomial_number(ratio_number(parts.unit));
    if (parts.count == 1 && parts.items[0].power == 1 && fabs(product.coefficient) == 1) {
        return signed_terms(parts.items[0].base, product.coefficient, !is_within_sum);
    }
    const int *signs = orientations(parts, is_within_sum, &product.coefficient);
    for (int i = 0; i < parts.count; i++) {
        const poly terms = signed_terms(parts.items[i].base, signs[i], !is_within_sum);
        const monomial base =
            terms.count == 1 ? terms.terms[0]
                             : monomial_atom(field->work, algebra_node(field->terms, terms), 1);
        product = monomial_times(field->work, product, base, parts.items[i].power);
    }
    return poly_of(field->work, product);
}

static int written_size(ring *field, poly terms) {
    return algebra_node(field->terms, terms)->size;
}

/* A fraction is taken apart where that saves a fifth: a + b/c, and not (a c + b)/c. */
static poly short_terms(const ratio *a, bool is_within_sum) {
    ring *field = a->field;
    const poly whole = terms_of(a, is_within_sum);
    const ratio *bottom = ratio_bottom(a);
    const factorisation top = ratio_factors(ratio_top(a));
    const bool may_split =
        isnan(ratio_number(bottom)) && top.count == 1 && ratio_terms(a) <= LONGEST_SEARCHED;
    const ratio *part = may_split ? ratio_div(best_cut(ratio_top(a)), bottom) : NULL;
    if (!part) {
        return whole;
    }
    const poly apart = poly_add(field->work, short_terms(part, true), monomial_number(1),
                                short_terms(ratio_sub(a, part), true));
    return 5 * written_size(field, apart) <= 4 * written_size(field, whole) ? apart : whole;
}

const node *ratio_node(const ratio *a) {
    return algebra_node(a->field->terms, short_terms(a, false));
}

const node *ratio_node_in(const ratio *a, int variable) {
    dag *graph = a->field->terms->graph;
    const node *sum = graph->zero;
    for (int k = ratio_degree(a, variable); k > 0; k--) {
        const node *power = dag_pow(graph, a->field->symbols[variable].term, dag_number(graph, k));
        sum = dag_add(graph, sum,
                      dag_mul(graph, ratio_node(ratio_coefficient(a, variable, k)), power));
    }
    const poly rest = short_terms(ratio_coefficient(a, variable, 0), true);
    for (int i = 0; i < rest.count; i++) {
        sum = dag_add(graph, sum, product_node(a->field->terms, rest.terms[i]));
    }
    return sum;
}
