/* Between polynomials and nodes. A polynomial is identified by the sorted list of its terms,
 * itself kept as a node of the graph, so a + b and b + a are found to be equal and get one node.
 * A second table leads from that node back to its terms, so that a bracket can be multiplied out
 * later. */
#include "codegen/algebra/algebra.h"

#include "codegen/expr/simplify.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_EXPANDED_TERMS = 64,
    MAX_EXPANSIONS = 64,
    COMPARED_BITS = 48,    /* of a coefficient: about 14 digits */
    LARGEST_EXPANDED = 150 /* nodes in a bracket */
};

/* Coefficients are compared without their last bits, so that 0.1 + 0.2 matches 0.3. */
static double rounded(double value) {
    int exponent = 0;
    const double fraction = frexp(value, &exponent);
    return ldexp(round(ldexp(fraction, COMPARED_BITS)), exponent - COMPARED_BITS);
}

static const node *term_identity(dag *graph, monomial term, double sign) {
    const node *identity = dag_number(graph, sign * rounded(term.coefficient));
    for (int i = 0; i < term.count; i++) {
        identity = dag_pair(graph, identity, term.factors[i].power, term.factors[i].base);
    }
    return identity;
}

static int compare_ids(const void *a, const void *b) {
    return (*(const node *const *)a)->id - (*(const node *const *)b)->id;
}

static map_key poly_identity(dag *graph, poly sum, double sign) {
    const node **parts = JOB_NEW(graph->work, const node *, sum.count);
    for (int i = 0; i < sum.count; i++) {
        parts[i] = term_identity(graph, sum.terms[i], sign);
    }
    qsort((void *)parts, (size_t)sum.count, sizeof(const node *), compare_ids);
    const node *identity = graph->zero;
    for (int i = 0; i < sum.count; i++) {
        identity = dag_pair(graph, identity, 0, parts[i]);
    }
    return node_key(identity);
}

/* The first positive term, or -1. */
static int leading_term(poly sum) {
    for (int i = 0; i < sum.count; i++) {
        if (sum.terms[i].coefficient > 0) {
            return i;
        }
    }
    return -1;
}

static const node *write_sum(algebra *terms, poly sum) {
    const int lead = leading_term(sum);
    const node *total = lead < 0 ? terms->graph->zero : product_node(terms, sum.terms[lead]);
    for (int i = 0; i < sum.count; i++) {
        if (i != lead) {
            total = dag_add(terms->graph, total, product_node(terms, sum.terms[i]));
        }
    }
    return total;
}

const node *algebra_node(algebra *terms, poly sum) {
    job *work = terms->graph->work;
    const map_key identity = poly_identity(terms->graph, sum, 1);
    const node *written = map_get(&terms->written, identity);
    if (written) {
        return written;
    }
    written = write_sum(terms, sum);
    map_put(work, &terms->written, identity, written);
    if (!map_get(&terms->opened, node_key(written))) {
        poly *kept = JOB_NEW(work, poly, 1);
        *kept = sum;
        map_put(work, &terms->opened, node_key(written), kept);
    }
    return written;
}

poly algebra_open(algebra *terms, const node *term) {
    job *work = terms->graph->work;
    const poly *sum = map_get(&terms->opened, node_key(term));
    return sum ? *sum : poly_of(work, monomial_atom(work, term, 1));
}

/* b - a is written -(a - b) where a - b has been seen, so that the two can cancel. */
static bool prefers_opposite(algebra *terms, poly sum) {
    if (leading_term(sum) < 0) {
        return true;
    }
    const node *opposite = map_get(&terms->written, poly_identity(terms->graph, sum, -1));
    return opposite && leading_term(algebra_open(terms, opposite)) >= 0 &&
           !map_get(&terms->written, poly_identity(terms->graph, sum, 1));
}

monomial algebra_factor(algebra *terms, poly sum) {
    job *work = terms->graph->work;
    if (sum.count < 2) {
        return sum.count ? sum.terms[0] : monomial_number(0);
    }
    monomial content = poly_content(work, sum);
    monomial *quotients = JOB_NEW(work, monomial, sum.count);
    for (int i = 0; i < sum.count; i++) {
        quotients[i] = monomial_times(work, sum.terms[i], content, -1);
    }
    poly rest = {sum.count, quotients};
    if (prefers_opposite(terms, rest)) {
        rest = poly_scale(work, monomial_number(-1), rest);
        content.coefficient = -content.coefficient;
    }
    return monomial_times(work, content, monomial_atom(work, algebra_node(terms, rest), 1), 1);
}

static const node *sum_in_numerator(algebra *terms, monomial term) {
    for (int i = 0; i < term.count; i++) {
        const factor part = term.factors[i];
        if (part.power > 0 && node_is_sum(part.base) && part.base->size <= LARGEST_EXPANDED &&
            algebra_open(terms, part.base).count > 1) {
            return part.base;
        }
    }
    return NULL;
}

poly algebra_expand(algebra *terms, poly sum) {
    job *work = terms->graph->work;
    poly result = sum;
    for (int i = 0, expansions = 0; i < result.count; i++) {
        const monomial term = result.terms[i];
        const node *inner = sum_in_numerator(terms, term);
        if (!inner) {
            continue;
        }
        if (result.count > MAX_EXPANDED_TERMS || ++expansions > MAX_EXPANSIONS) {
            return sum;
        }
        const monomial rest = monomial_times(work, term, monomial_atom(work, inner, 1), -1);
        const poly after = {result.count - i - 1, result.terms + i + 1};
        result = poly_add(work, (poly){i, result.terms}, rest, algebra_open(terms, inner));
        result = poly_add(work, result, monomial_number(1), after);
        i = -1;
    }
    return result;
}
