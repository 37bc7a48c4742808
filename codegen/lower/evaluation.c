/* Rewriting against cancellation, Higham (2002), section 1.7. Only two terms that are added to each
 * other are joined: no sum is reordered, so no form is less accurate than the one written. */
#include "codegen/lower/evaluation.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/simplify.h"

#include <stdlib.h>

/* f(u) - 1, for a function with f(0) = 1; else NULL. */
static const node *less_one(dag *graph, const node *call) {
    const builtin *function = op_function(call->op);
    if (!function || !function->less_one) {
        return NULL;
    }
    graph->work->where = call->where;
    return dag_formula(graph, function->less_one, call->operand[0], NULL);
}

/* term - scale, where term is scale*f(u); else NULL. */
static const node *less_its_scale(dag *graph, const node *term, const node *scale) {
    if (scale == graph->one) {
        return less_one(graph, term);
    }
    for (int k = 0; k < 2 && term->op == OP_MUL; k++) {
        const node *rest = term->operand[k] == scale ? less_one(graph, term->operand[1 - k]) : NULL;
        if (rest) {
            return dag_mul(graph, scale, rest);
        }
    }
    return NULL;
}

static const node *difference(dag *graph, const node *a, const node *b) {
    const node *forward = less_its_scale(graph, a, b);
    const node *backward = forward ? NULL : less_its_scale(graph, b, a);
    return backward ? dag_neg(graph, backward) : forward;
}

/* u, where the term is 1 + u; else NULL. */
static const node *past_one(dag *graph, const node *term) {
    if (node_is_sum(term) && term->operand[0] == graph->one) {
        return term->op == OP_ADD ? term->operand[1] : dag_neg(graph, term->operand[1]);
    }
    return term->op == OP_ADD && term->operand[1] == graph->one ? term->operand[0] : NULL;
}

static const node *better_form(dag *graph, node_op op, const node *const operand[3]) {
    const node *a = operand[0];
    if (op == OP_SUB) {
        return difference(graph, a, operand[1]);
    }
    if (op == OP_ADD && (a->op == OP_NEG || (a->op == OP_NUMBER && a->value < 0))) {
        return difference(graph, operand[1], dag_neg(graph, a));
    }
    const node *small = op == OP_LOG ? past_one(graph, a) : NULL;
    return small ? dag_formula(graph, "log1p(u)", small, NULL) : NULL;
}

static const node *keep_digits(void *context, const node *term, const node *const operand[3]) {
    dag *graph = context;
    const node *better = better_form(graph, term->op, operand);
    return better ? better : dag_rebuild(graph, term, operand);
}

void cancellation_avoid(dag *graph, const node **roots, int n_roots) {
    rewrite_nodes(graph, roots, n_roots, WALK_ALL, keep_digits, graph);
}

/* Exponentiation by squaring, Knuth (1997), section 4.6.3. */
static const node *by_squaring(dag *graph, const node *base, int power) {
    if (power == 1) {
        return base;
    }
    if (power % 2) {
        return dag_mul(graph, by_squaring(graph, base, power - 1), base);
    }
    const node *half = by_squaring(graph, base, power / 2);
    return dag_mul(graph, half, half);
}

static const node *cheaper(void *context, const node *term, const node *const operand[3]) {
    dag *graph = context;
    const bool is_power = term->op == OP_POW && (term->traits & VARIES);
    if (is_power && node_is_number(operand[1], 0.5)) {
        return dag_unary(graph, OP_SQRT, operand[0]);
    }
    if (!is_power || !node_is_integer(operand[1], LARGEST_WHOLE_POWER) ||
        operand[1] == graph->zero) {
        return dag_rebuild(graph, term, operand);
    }
    const int power = (int)operand[1]->value;
    const node *product = by_squaring(graph, operand[0], abs(power));
    return power < 0 ? dag_div(graph, graph->one, product) : product;
}

void powers_multiply_out(dag *graph, const node **roots, int n_roots) {
    rewrite_nodes(graph, roots, n_roots, WALK_VARYING, cheaper, graph);
}
