/* Bounds on the constant terms of a formula. A proof is about the numbers that the spec means,
 * so a decimal such as 0.1 counts as an interval round its double. Exact numbers stay points for
 * as long as the arithmetic on them is exact, so that x^(n - 1) is still a whole power. */
#include "base/formula/bounds.h"

#include "base/formula/dependence.h"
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
    return dde_node_bound(node, values);
}

static dde_interval constant_leaf(const void *params, const dde_node *node) {
    return node->op == DDE_OP_PARAM ? ((const dde_interval *)params)[node->a]
                                    : dde_as_read(node->number);
}

dde_constant_bounds dde_enclose_constants(const dde_formula *formula, const dde_interval *params,
                                          dde_pool *pool) {
    const dde_constant_bounds found = {dde_readers_of(formula, DDE_OP_SLOT, pool),
                                       DDE_NEW(pool, dde_interval, formula->n_nodes)};
    bool *is_constant = DDE_NEW(pool, bool, formula->n_nodes);
    if (!pool->failed) {
        for (int k = 0; k < formula->n_nodes; k++) {
            is_constant[k] = !found.varies[k];
            found.values[k] = DDE_NOTHING;
        }
        dde_formula_bounds(formula,
                           (dde_bounding){constant_leaf, params, operation_over, is_constant},
                           found.values);
    }
    return found;
}
