/* Chooses between ways of writing a sum, for print. The terms are grouped by the brackets in
 * their denominators. Each group is tried as it is, multiplied out, and over a common
 * denominator, and the form with the fewest symbols is kept. The choice is greedy, so the result
 * is short but not always the shortest. */
#include "codegen/algebra/algebra.h"

#include <math.h>
#include <stdlib.h>

enum {
    LONGEST_REARRANGED = 400
};

/* Roughly the number of symbols on the page. */
static long length(poly sum) {
    long total = 0;
    for (int i = 0; i < sum.count; i++) {
        const monomial term = sum.terms[i];
        total += fabs(term.coefficient) == 1 && term.count > 0 ? 0 : 2;
        for (int k = 0; k < term.count; k++) {
            total += term.factors[k].base->size + (abs(term.factors[k].power) > 1 ? 2 : 1) +
                     node_is_sum(term.factors[k].base);
        }
    }
    return total;
}

static bool is_bracket_below(factor part) {
    return part.power < 0 && node_arity(part.base) > 0 && part.base->op != OP_POW;
}

static bool brackets_within(monomial a, monomial b) {
    for (int k = 0; k < a.count; k++) {
        if (is_bracket_below(a.factors[k]) && monomial_power(b, a.factors[k].base) >= 0) {
            return false;
        }
    }
    return true;
}

/* Takes out the terms that have the same brackets below the line as term `first`. */
static poly take_group(job *work, poly sum, int first, bool *taken) {
    monomial *members = JOB_NEW(work, monomial, sum.count);
    int count = 0;
    for (int i = first; i < sum.count; i++) {
        if (taken[i] || !brackets_within(sum.terms[i], sum.terms[first]) ||
            !brackets_within(sum.terms[first], sum.terms[i])) {
            continue;
        }
        taken[i] = true;
        members[count++] = sum.terms[i];
    }
    return (poly){count, members};
}

static monomial common_denominator(job *work, poly group) {
    monomial common = monomial_number(1);
    for (int i = 0; i < group.count; i++) {
        for (int k = 0; k < group.terms[i].count; k++) {
            const factor part = group.terms[i].factors[k];
            const int missing = -part.power - monomial_power(common, part.base);
            if (is_bracket_below(part) && missing > 0) {
                common = monomial_times(work, common, monomial_atom(work, part.base, missing), 1);
            }
        }
    }
    return common;
}

/* Over one denominator, with the numerator multiplied out and its common factors in front. */
static poly joined(algebra *terms, poly group) {
    job *work = terms->graph->work;
    const monomial below = common_denominator(work, group);
    const poly above = algebra_expand(terms, poly_scale(work, below, group));
    const monomial factored = algebra_factor(terms, above);
    if (below.count == 0 && above.count > 1 && poly_content(work, above).count == 0) {
        return above;
    }
    return poly_of(work, monomial_times(work, factored, below, -1));
}

static poly shorter(poly a, poly b) {
    return length(b) < length(a) ? b : a;
}

poly algebra_shorten(algebra *terms, poly sum) {
    job *work = terms->graph->work;
    if (sum.count < 2 || length(sum) > LONGEST_REARRANGED) {
        return sum;
    }
    bool *taken = JOB_NEW(work, bool, sum.count);
    poly result = {0};
    for (int i = 0; i < sum.count; i++) {
        poly group = take_group(work, sum, i, taken);
        if (group.count > 1) {
            group = shorter(shorter(group, algebra_expand(terms, group)), joined(terms, group));
        }
        result = poly_add(work, result, monomial_number(1), group);
    }
    return shorter(shorter(sum, result), joined(terms, result));
}

static bool divides_by_any(monomial term, monomial brackets) {
    for (int k = 0; k < brackets.count; k++) {
        if (monomial_power(term, brackets.factors[k].base) < 0) {
            return true;
        }
    }
    return false;
}

poly algebra_unnest(algebra *terms, poly product) {
    job *work = terms->graph->work;
    if (product.count != 1) {
        return product;
    }
    const monomial given = product.terms[0];
    monomial result = given;
    for (int k = 0; k < given.count; k++) {
        const factor part = given.factors[k];
        const poly inner = algebra_open(terms, part.base);
        if (part.power != 1 || inner.count < 2 || part.base->size > LONGEST_REARRANGED ||
            !divides_by_any(given, common_denominator(work, inner))) {
            continue;
        }
        result = monomial_times(work, result, monomial_atom(work, part.base, 1), -1);
        result = monomial_times(work, result, algebra_factor(terms, joined(terms, inner)), 1);
    }
    const poly flat = poly_of(work, result);
    return 3 * length(flat) <= 4 * length(product) ? flat : product;
}
