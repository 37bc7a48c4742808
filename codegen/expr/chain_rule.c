/* The derivative of one node, from those of its operands. These are the rules of calculus,
 * arranged so that they also hold in floating point at the places where populations often are:
 * at 0, and where an exponential has overflowed.
 *
 * The plain product rule gives 0*inf there, which is NaN, even if the true derivative is finite.
 * Where a factor may be infinite, a rule therefore uses a guarded product, which is 0 wherever
 * its first factor is 0. The traits of the nodes tell where that is both needed and right. */
#include "codegen/expr/gradient.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/series.h"
#include "codegen/expr/simplify.h"

static const node *or_zero(const dag *graph, const node *rate) {
    return rate ? rate : graph->zero;
}

/* a/b as a*(1/b), so that all derivatives of a quotient share one division. */
static const node *over(dag *graph, const node *a, const node *b) {
    return dag_mul(graph, a, dag_div(graph, graph->one, b));
}

/* Where a is 0 and smooth, and b is continuous, the slope of a*b is a'*b however steep b is. So
 * x*x^0.5 has slope 0 at 0, while sqrt(x)*sqrt(x) stays undefined. */
static bool may_hide_cusp(const node *a, const node *b) {
    return !(a->traits & MAY_CUSP) && (b->traits & MAY_CUSP);
}

static const node *times_rate(dag *graph, const node *a, const node *b, const node *db) {
    if (!db) {
        return graph->zero;
    }
    return may_hide_cusp(a, b) ? dag_guarded(graph, a, db) : dag_mul(graph, a, db);
}

static const node *product_rule(dag *graph, const node *term, const node *da, const node *db) {
    const node *a = term->operand[0];
    const node *b = term->operand[1];
    if (term->op == OP_GUARDED) {
        return dag_add(graph, da ? dag_guarded(graph, da, b) : graph->zero,
                       db ? dag_guarded(graph, a, db) : graph->zero);
    }
    return dag_add(graph, times_rate(graph, b, a, da), times_rate(graph, a, b, db));
}

/* (a/b)*b'. Where b has overflowed, as in a steep sigmoid, that is 0. Where b is infinite at a pole
 * it need not be: 1/(1 + K/x) has slope 1/K at 0. */
static const node *quotient_times(dag *graph, const node *term, const node *db) {
    const node *a = term->operand[0];
    const node *b = term->operand[1];
    if (b->traits & MAY_CUSP) {
        return dag_guarded(graph, a, over(graph, db, b));
    }
    const bool only_overflows = (b->traits & (MAY_OVERFLOW | MAY_BE_SINGULAR)) == MAY_OVERFLOW;
    return only_overflows ? dag_guarded(graph, term, db) : dag_mul(graph, term, db);
}

/* (a' - (a/b)*b')/b, which unlike b^2 does not overflow early. */
static const node *quotient_rule(dag *graph, const node *term, const node *da, const node *db) {
    const node *lost = db ? quotient_times(graph, term, db) : graph->zero;
    return over(graph, dag_sub(graph, or_zero(graph, da), lost), term->operand[1]);
}

/* slope*a'. A parameter that leaves the base at 0, as K does in (x/K)^0.5, changes nothing. */
static const node *through_root(dag *graph, const node *a, const node *slope, const node *da,
                                node_op variable) {
    const bool masks = variable == OP_PARAM && (a->traits & ON_STATE) && !(a->traits & MAY_CUSP);
    return masks ? dag_guarded(graph, da, slope) : dag_mul(graph, slope, da);
}

/* The guards give 0 for the third derivative of x^n at x = 0 and n = 2, and for x^n*log(x). */
static const node *power_rule(dag *graph, const node *term, const node *const rate[3],
                              node_op variable) {
    const node *a = term->operand[0];
    const node *n = term->operand[1];
    const node *total = graph->zero;
    if (rate[0]) {
        const node *slope = dag_guarded(graph, n, dag_pow(graph, a, dag_sub(graph, n, graph->one)));
        total = n->op == OP_NUMBER && n->value >= 1
                    ? dag_mul(graph, slope, rate[0])
                    : through_root(graph, a, slope, rate[0], variable);
    }
    if (!rate[1]) {
        return total;
    }
    const node *slope = dag_guarded(graph, term, dag_unary(graph, OP_LOG, a));
    return dag_add(graph, total, dag_mul(graph, slope, rate[1]));
}

static const node *function_rule(dag *graph, const node *term, const node *da, node_op variable) {
    const node *a = term->operand[0];
    const node *slope = dag_formula(graph, op_function(term->op)->slope, a, NULL);
    return op_facts(term->op) & HAS_CUSP ? through_root(graph, a, slope, da, variable)
                                         : dag_mul(graph, slope, da);
}

static const node *series_rule(dag *graph, const node *term, const node *da) {
    const node *piece = dag_series(graph, series_index(term), DDE_SERIES_PIECE, term->operand[0]);
    return dag_mul(graph, dag_series(graph, series_index(term), DDE_SERIES_SLOPE, piece), da);
}

static const node *if_less(dag *graph, const node *a, const node *b, const node *then,
                           const node *otherwise) {
    return dag_select(graph, dag_binary(graph, OP_LESS, a, b), or_zero(graph, then),
                      or_zero(graph, otherwise));
}

const node *chain_rule(dag *graph, const node *term, const node *const rate[3], node_op variable) {
    const node *a = term->operand[0];
    const node *b = term->operand[1];
    switch (term->op) {
    case OP_NEG:
        return dag_neg(graph, rate[0]);
    case OP_MUL:
    case OP_GUARDED:
        return product_rule(graph, term, rate[0], rate[1]);
    case OP_DIV:
        return quotient_rule(graph, term, rate[0], rate[1]);
    case OP_POW:
        return power_rule(graph, term, rate, variable);
    case OP_ABS:
        return if_less(graph, a, graph->zero, dag_neg(graph, rate[0]), rate[0]);
    case OP_MIN:
        return if_less(graph, b, a, rate[1], rate[0]);
    case OP_MAX:
        return if_less(graph, a, b, rate[1], rate[0]);
    case OP_SERIES:
        return series_rule(graph, term, rate[0]);
    case OP_SELECT:
        return dag_select(graph, a, or_zero(graph, rate[1]), or_zero(graph, rate[2]));
    default:
        return function_rule(graph, term, rate[0], variable);
    }
}
