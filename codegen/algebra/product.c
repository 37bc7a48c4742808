/* One term as a person writes it: a single fraction, with numbers, parameters, states and then
 * brackets and functions on each side. */
#include "codegen/algebra/algebra.h"

#include "codegen/base/number.h"
#include "codegen/expr/simplify.h"

#include <math.h>
#include <stdlib.h>

/* A short decimal is written as a fraction if that has small numbers and a power of two below. */
enum {
    LARGEST_NUMERATOR = 15,
    LARGEST_POWER_OF_TWO = 256
};

/* A factor, with the whole powers of its base that it has taken in if it is a general power. */
typedef struct {
    factor part;
    int absorbed;
} placed_factor;

static const node *under_power(const node *base) {
    return base->op == OP_POW ? base->operand[0] : base;
}

/* The place of a factor in its product: numbers, then the terms in parameters, then those in
 * states. Within each of the last two groups, names come before brackets and brackets before
 * functions. */
static int rank(const node *base) {
    base = base->traits & VARIES ? under_power(base) : base;
    if (node_is_fixed(base)) {
        return 0;
    }
    const int group = base->traits & VARIES ? 4 : 1;
    return group + (node_arity(base) == 0 ? 0 : node_is_sum(base) ? 1 : 2);
}

static int compare_factors(const void *left, const void *right) {
    const node *a = ((const placed_factor *)left)->part.base;
    const node *b = ((const placed_factor *)right)->part.base;
    const node *x = under_power(a);
    const node *y = under_power(b);
    if (rank(a) != rank(b)) {
        return rank(a) - rank(b);
    }
    return x->op == y->op && x->index != y->index ? x->index - y->index : a->id - b->id;
}

/* Takes whole powers of b out of the term to join b^n: x^n/x is written x^(n - 1), which is
 * defined at 0. Gives how many. */
static int absorb(algebra *terms, monomial *term, const node *power) {
    const monomial base = algebra_factor(terms, algebra_open(terms, power->operand[0]));
    for (int i = 0; i < base.count; i++) {
        const int held = monomial_power(*term, base.factors[i].base);
        const bool simple = base.count == 1 && base.coefficient == 1;
        if (base.factors[i].power == 1 && base.factors[i].base->op != OP_POW &&
            (held < 0 || simple)) {
            *term = monomial_times(terms->graph->work, *term, base, -held);
            return held;
        }
    }
    return 0;
}

static placed_factor *arrange(algebra *terms, monomial *term) {
    const monomial given = *term;
    int *absorbed = JOB_NEW(terms->graph->work, int, given.count);
    for (int i = 0; i < given.count; i++) {
        if (given.factors[i].base->op == OP_POW) {
            absorbed[i] = absorb(terms, term, given.factors[i].base);
        }
    }
    placed_factor *placed = JOB_NEW(terms->graph->work, placed_factor, term->count);
    for (int i = 0, j = 0; i < term->count; i++) {
        while (j < given.count && given.factors[j].base->id < term->factors[i].base->id) {
            j++;
        }
        const bool kept = j < given.count && given.factors[j].base == term->factors[i].base;
        placed[i] = (placed_factor){term->factors[i], kept ? absorbed[j] : 0};
    }
    qsort(placed, (size_t)term->count, sizeof *placed, compare_factors);
    return placed;
}

/* The factor as it stands above the line, or below it. */
static const node *write_factor(algebra *terms, placed_factor placed, bool *below) {
    dag *graph = terms->graph;
    const node *base = placed.part.base;
    *below = placed.part.power < 0;
    if (base->op != OP_POW) {
        return dag_pow(graph, base, dag_number(graph, abs(placed.part.power)));
    }
    const double sign = *below ? -1 : 1;
    const node *exponent =
        dag_add(graph, dag_mul(graph, dag_number(graph, abs(placed.part.power)), base->operand[1]),
                dag_number(graph, sign * placed.absorbed));
    if (exponent->op == OP_NUMBER && exponent->value < 0) {
        *below = !*below;
        exponent = dag_neg(graph, exponent);
    }
    return node_is_number(exponent, 0.5) ? dag_unary(graph, OP_SQRT, base->operand[0])
                                         : dag_pow(graph, base->operand[0], exponent);
}

/* x/2 and 2*x/3, but 0.3*x. */
static fraction coefficient_fraction(monomial term) {
    const double size = fabs(term.coefficient);
    const fraction ratio = number_as_fraction(size);
    const bool halves = fmod(LARGEST_POWER_OF_TWO, ratio.bottom) == 0;
    const bool natural = !number_is_short(size) || (halves && ratio.top <= LARGEST_NUMERATOR);
    return term.count > 0 && natural ? ratio : (fraction){size, 1};
}

const node *product_node(algebra *terms, monomial term) {
    dag *graph = terms->graph;
    const placed_factor *placed = arrange(terms, &term);
    const fraction ratio = coefficient_fraction(term);
    const node *side[2] = {dag_number(graph, ratio.top), dag_number(graph, ratio.bottom)};
    for (int i = 0; i < term.count; i++) {
        bool below = false;
        const node *written = write_factor(terms, placed[i], &below);
        side[below] = dag_mul(graph, side[below], written);
    }
    const node *size = dag_div(graph, side[0], side[1]);
    return term.coefficient < 0 ? dag_neg(graph, size) : size;
}
