/* Running error analysis, Higham (2002), section 3.3: the error of each operand is carried forward
 * by the magnitude of the slope, and the operation adds its own. */
#include "base/formula/errors.h"

/* While a formula is worked through, this marks a constant: its error is the same at all times. */
static const double CONSTANT = -1;

/* The nearest first operand at which the operation is defined and finite. */
static double within_domain(int op, double a, double b) {
    const dde_operation *row = &dde_operations[op];
    if (op == DDE_OP_SQRT || (op == DDE_OP_POW && b > 0 && b != floor(b))) {
        return a < 0 ? 0 : a;
    }
    if (dde_is_zero(row->domain) || row->shape == DDE_SHAPE_POLE) {
        return a;
    }
    return a < row->domain.lo ? row->domain.lo : a > row->domain.hi ? row->domain.hi : a;
}

/* Where the slope is infinite, as on the edge of a domain, the operand's error is left out. */
static double error_of(const dde_node *node, const double *at, const double *errors, double unit) {
    const dde_operation *row = &dde_operations[node->op];
    double sum = 0;
    bool varies = false;
    for (int k = 0; k < row->arity; k++) {
        const double own = errors[dde_operand(node, k)];
        const double part =
            own > 0 && row->slopes[k] ? own * fabs(dde_rule_value(row->slopes[k], at)) : 0;
        sum += isfinite(part) ? part : 0;
        varies |= own != CONSTANT;
    }
    const bool is_exact = row->picks || dde_op_only_jumps(node->op);
    return varies ? sum + (is_exact ? 0 : unit * fabs(at[DDE_VALUE])) : CONSTANT;
}

static double leaf_error(const dde_node *node, const double *slot_errors) {
    if (node->op == DDE_OP_SLOT) {
        return slot_errors ? slot_errors[node->a] : 0;
    }
    return node->op == DDE_OP_TIME ? 0 : CONSTANT;
}

bool dde_formula_errors(const dde_formula *formula, dde_leaves at, const double *slot_errors,
                        double unit, double *values, double *errors) {
    bool is_on_edge = false;
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        if (dde_op_arity(node->op) == 0) {
            values[i] = dde_leaf(node, at, node->number);
            errors[i] = leaf_error(node, slot_errors);
            continue;
        }
        double x[] = {values[node->a], values[node->b], values[node->c], 0};
        const double edge = within_domain(node->op, x[0], x[1]);
        if (edge != x[0] && fabs(edge - x[0]) <= errors[node->a]) {
            x[0] = edge;
            is_on_edge = true;
        }
        values[i] = x[DDE_VALUE] = dde_op_apply(node->op, x[0], x[1], x[2]);
        errors[i] = error_of(node, x, errors, unit);
    }
    for (int i = 0; i < formula->n_nodes; i++) {
        errors[i] = fmax(errors[i], 0);
    }
    return is_on_edge;
}
