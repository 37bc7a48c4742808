/* Simplifies an expression from the leaves up. Each node becomes a polynomial whose variables,
 * the atoms, are the leaves and the terms that are not rational, such as exp(u). Like terms and
 * like factors then combine. A sum within a product stays a bracket, since multiplying
 * everything out would make most formulas longer; shorten.c decides where it pays. */

#include "codegen/algebra/algebra.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_POWER = 1000, /* keeps the product of two powers within an int */
    MAX_FACTORS = 12,
    MAX_FACTORS_IN_SUM = 100
};

static poly atom(const algebra *terms, const node *base, int power) {
    job *work = terms->graph->work;
    if (base->op == OP_NUMBER && isfinite(base->value)) {
        return poly_of(work, monomial_number(pow(base->value, power)));
    }
    return poly_of(work, monomial_atom(work, base, power));
}

static bool is_number(poly sum) {
    return sum.count == 0 || (sum.count == 1 && sum.terms[0].count == 0);
}

/* a * b^power. A number multiplies each term of a sum; anything else leaves the sum whole. */
static poly multiply(algebra *terms, poly a, poly b, int power) {
    job *work = terms->graph->work;
    if (is_number(a) && power == 1) {
        return poly_scale(work, algebra_factor(terms, a), b);
    }
    const monomial right = algebra_factor(terms, b);
    if (is_number(b) && b.count == 1) {
        return poly_scale(work, monomial_times(work, monomial_number(1), right, power), a);
    }
    const monomial product = monomial_times(work, algebra_factor(terms, a), right, power);
    if (product.count == 1 && product.factors[0].power == 1 &&
        node_is_sum(product.factors[0].base)) {
        return poly_scale(work, monomial_number(product.coefficient),
                          algebra_open(terms, product.factors[0].base));
    }
    return poly_of(work, product);
}

static double whole_part(poly exponent) {
    for (int i = 0; i < exponent.count; i++) {
        if (exponent.terms[i].count == 0 && fabs(exponent.terms[i].coefficient) <= MAX_POWER) {
            return floor(exponent.terms[i].coefficient);
        }
    }
    return 0;
}

/* b^(n + k) as the atom b^n times b^k, so that a power and its derivatives share the atom. */
static poly power_of(algebra *terms, poly base, poly exponent) {
    job *work = terms->graph->work;
    const double whole = is_number(base) && !is_number(exponent) ? 0 : whole_part(exponent);
    const poly rest =
        poly_add(work, exponent, monomial_number(-whole), poly_of(work, monomial_number(1)));
    const node *general = rest.count == 0 ? terms->graph->one
                                          : dag_pow(terms->graph, algebra_node(terms, base),
                                                    algebra_node(terms, rest));
    return multiply(terms, atom(terms, general, 1), base, (int)whole);
}

static poly opaque(algebra *terms, const node *term, const poly operand[3]) {
    const node *written[3] = {NULL, NULL, NULL};
    for (int k = 0; k < node_arity(term); k++) {
        written[k] = algebra_node(terms, operand[k]);
    }
    return atom(terms, dag_rebuild(terms->graph, term, written), 1);
}

static poly combine(algebra *terms, const node *term, const poly operand[3]) {
    job *work = terms->graph->work;
    switch (term->op) {
    case OP_NEG:
        return poly_scale(work, monomial_number(-1), operand[0]);
    case OP_ADD:
    case OP_SUB:
        return poly_add(work, operand[0], monomial_number(term->op == OP_ADD ? 1 : -1), operand[1]);
    case OP_MUL:
    case OP_GUARDED:
    case OP_DIV:
        return multiply(terms, operand[0], operand[1], term->op == OP_DIV ? -1 : 1);
    case OP_POW:
        return power_of(terms, operand[0], operand[1]);
    case OP_SQRT:
        return power_of(terms, operand[0], poly_of(work, monomial_number(0.5)));
    case OP_SECH:
        return atom(terms, dag_unary(terms->graph, OP_COSH, algebra_node(terms, operand[0])), -1);
    default:
        return opaque(terms, term, operand);
    }
}

static bool in_range(poly sum) {
    for (int i = 0; i < sum.count; i++) {
        if (!isfinite(sum.terms[i].coefficient)) {
            return false;
        }
        for (int k = 0; k < sum.terms[i].count; k++) {
            if (abs(sum.terms[i].factors[k].power) > MAX_POWER) {
                return false;
            }
        }
    }
    return true;
}

static poly of_step(algebra *terms, const schedule_step *step, const poly *found) {
    if (step->operand[0] < 0) {
        return atom(terms, step->term, 1);
    }
    poly operand[3] = {{0}};
    for (int k = 0; k < node_arity(step->term); k++) {
        operand[k] = found[step->operand[k]];
    }
    const poly result = combine(terms, step->term, operand);
    return in_range(result) ? result : opaque(terms, step->term, operand);
}

static bool is_operation(const void *context, const node *term) {
    (void)context;
    return term->op >= OP_NEG;
}

static poly collect(algebra *terms, const node *root) {
    const schedule plan = schedule_nodes(terms->graph, &root, 1, (walk_filter){is_operation, NULL});
    poly *found = JOB_NEW(terms->graph->work, poly, plan.count);
    for (int i = 0; i < plan.count; i++) {
        found[i] = of_step(terms, &plan.steps[i], found);
    }
    return found[plan.roots[0]];
}

/* Past this, a term is not rearranged any further, which keeps the cost linear. */
static bool is_bulky(poly sum) {
    int factors = 0;
    for (int i = 0; i < sum.count; i++) {
        factors += sum.terms[i].count;
    }
    return factors > (sum.count == 1 ? MAX_FACTORS : MAX_FACTORS_IN_SUM);
}

static poly tidy_step(algebra *terms, const schedule_step *step, const poly *found,
                      bool is_partial) {
    const poly collected = of_step(terms, step, found);
    if (is_bulky(collected)) {
        return atom(terms, algebra_node(terms, collected), 1);
    }
    if (is_partial) {
        return collected;
    }
    const poly shorter = node_is_sum(step->term) ? algebra_shorten(terms, collected) : collected;
    const poly flat = algebra_unnest(terms, shorter);
    return in_range(flat) ? flat : collected;
}

void algebra_tidy(algebra *terms, const node **roots, int n_roots) {
    job *work = terms->graph->work;
    const schedule plan = schedule_nodes(terms->graph, roots, n_roots, WALK_ALL);
    const bool *partial_sum = schedule_partial_sums(work, &plan);
    poly *found = JOB_NEW(work, poly, plan.count);
    for (int i = 0; i < plan.count; i++) {
        found[i] = tidy_step(terms, &plan.steps[i], found, partial_sum[i]);
    }
    for (int i = 0; i < n_roots; i++) {
        roots[i] = algebra_node(terms, found[plan.roots[i]]);
    }
}

const node *algebra_collected(algebra *terms, const node *root) {
    return algebra_node(terms, collect(terms, root));
}

const node *algebra_expanded(algebra *terms, const node *root) {
    return algebra_node(terms, algebra_expand(terms, collect(terms, root)));
}
