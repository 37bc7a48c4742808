/* Interval arithmetic (Moore, 1966) on constants. Exact numbers stay points for as long as the
 * arithmetic on them is exact, so that x^(n - 1) is still a whole power. */
#include "base/formula/constants.h"

#include "common/exact.h"

dde_interval dde_as_read(double value) {
    if (isnan(value)) {
        return DDE_NOTHING;
    }
    return dde_is_exact(value) || isinf(value) ? dde_exactly(value)
                                               : dde_outward(value, value, false);
}

static bool is_exact_point(dde_interval a) {
    return a.lo == a.hi && !a.has_gaps && dde_is_exact(a.lo);
}

static bool stays_exact(dde_op op, double a, double b) {
    switch (op) {
    case DDE_OP_ADD:
    case DDE_OP_SUB:
    case DDE_OP_MUL:
        return dde_is_exact(dde_op_apply(op, a, b, 0));
    case DDE_OP_DIV:
        return dde_is_exact_quotient(a, b);
    default:
        return op == DDE_OP_POW && dde_is_exact_power(a, b);
    }
}

static dde_interval operation_over(const dde_node *node, const dde_interval *values) {
    const dde_interval *a = values + node->a, *b = values + node->b;
    if (node->op == DDE_OP_EXP && dde_is_zero(*a) && !a->has_gaps) {
        return dde_exactly(1); /* survival through a lag of 0 */
    }
    if (is_exact_point(*a) && is_exact_point(*b) && stays_exact(node->op, a->lo, b->lo)) {
        return dde_exactly(dde_op_apply(node->op, a->lo, b->lo, 0));
    }
    return dde_interval_apply(node->op, a, b, values + node->c);
}

void dde_mark_varying(const dde_formula *formula, bool *varies) {
    for (int k = 0; k < formula->n_nodes; k++) {
        const dde_node *node = &formula->nodes[k];
        varies[k] = node->op == DDE_OP_SLOT;
        for (int m = 0; m < dde_op_arity(node->op); m++) {
            varies[k] |= varies[dde_operand(node, m)];
        }
    }
}

void dde_enclose_constants(const dde_formula *formula, const dde_interval *params, bool *varies,
                           dde_interval *values) {
    dde_mark_varying(formula, varies);
    for (int k = 0; k < formula->n_nodes; k++) {
        const dde_node *node = &formula->nodes[k];
        values[k] = varies[k]                     ? DDE_NOTHING
                    : node->op == DDE_OP_PARAM    ? params[node->a]
                    : dde_op_arity(node->op) == 0 ? dde_as_read(node->number)
                                                  : operation_over(node, values);
    }
}
