/* Forward-mode automatic differentiation (Griewank and Walther, 2008): one pass over the nodes
 * gives their values, and another their rates along one direction. */
#include "base/formula/formula.h"

#include "dde/series.h"

double dde_series_node_value(const dde_node *node, double operand) {
    return dde_series_at(dde_series_named(node->text), (dde_series_part)node->number, operand);
}

/* An operand that a node does not have is node 0, and is ignored. */
void dde_formula_values(const dde_formula *formula, dde_leaves at, double *values) {
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        values[i] = node->op < DDE_OP_NEG ? dde_leaf(node, at, node->number)
                    : node->op == DDE_OP_SERIES
                        ? dde_series_node_value(node, values[node->a])
                        : dde_op_apply(node->op, values[node->a], values[node->b], values[node->c]);
    }
}

/* An operand that does not move contributes nothing, even where its slope is infinite. */
static double chain(double slope, double rate) {
    return rate == 0 ? 0 : slope * rate;
}

static double rate_by_rules(const dde_node *node, const double *at, const double *rates) {
    const dde_operation *row = &dde_operations[node->op];
    double sum = 0;
    for (int k = 0; k < 3; k++) {
        const double rate = row->slopes[k] ? rates[dde_operand(node, k)] : 0;
        const double slope = rate != 0 ? dde_rule_value(row->slopes[k], at) : 0;
        sum += row->picks && slope == 0 ? 0 : slope * rate;
    }
    return sum;
}

/* Integration with varying lags spends time here, so arithmetic does not go through its rules. */
static double node_rate(const dde_node *node, double value, const double *values,
                        const double *rates) {
    const int a = node->a, b = node->b;
    switch (node->op) {
    case DDE_OP_ADD:
        return rates[a] + rates[b];
    case DDE_OP_SUB:
        return rates[a] - rates[b];
    case DDE_OP_MUL:
        return chain(values[b], rates[a]) + chain(values[a], rates[b]);
    case DDE_OP_DIV:
        return chain(1 / values[b], rates[a]) - chain(value / values[b], rates[b]);
    default:
        return rate_by_rules(node, (double[]){values[a], values[b], values[node->c], value}, rates);
    }
}

void dde_formula_rates(const dde_formula *formula, const double *values, dde_leaves direction,
                       double *rates) {
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        rates[i] = node->op < DDE_OP_NEG ? dde_leaf(node, direction, 0)
                                         : node_rate(node, values[i], values, rates);
    }
}

static int bad_operand(const dde_node *node, const double *values) {
    if (node->op == DDE_OP_SELECT) {
        return values[node->a] != 0 ? node->b : node->c;
    }
    const int arity = dde_op_arity(node->op);
    if (arity > 0 && !isfinite(values[node->a])) {
        return node->a;
    }
    return arity > 1 && !isfinite(values[node->b]) ? node->b : DDE_NONE;
}

int dde_formula_culprit(const dde_formula *formula, const double *values, int output) {
    int culprit = DDE_NONE;
    int next = formula->outputs[output];
    while (next != DDE_NONE && !isfinite(values[next])) {
        culprit = next;
        next = bad_operand(&formula->nodes[culprit], values);
    }
    return culprit;
}

static dde_degree higher(dde_degree a, dde_degree b) {
    return a > b ? a : b;
}

static dde_degree node_degree(const dde_node *node, const dde_degree *nodes) {
    const int arity = dde_op_arity(node->op);
    const dde_degree a = nodes[node->a];
    const dde_degree b = arity > 1 ? nodes[node->b] : DDE_DEGREE_CONSTANT;
    switch (node->op) {
    case DDE_OP_NEG:
    case DDE_OP_ADD:
    case DDE_OP_SUB:
        return higher(a, b);
    case DDE_OP_MUL:
        return a == DDE_DEGREE_CONSTANT || b == DDE_DEGREE_CONSTANT ? higher(a, b)
                                                                    : DDE_DEGREE_NONLINEAR;
    case DDE_OP_DIV:
        return b == DDE_DEGREE_CONSTANT ? a : DDE_DEGREE_NONLINEAR;
    case DDE_OP_SELECT:
        return a == DDE_DEGREE_CONSTANT ? higher(b, nodes[node->c]) : DDE_DEGREE_NONLINEAR;
    default:
        return higher(a, b) == DDE_DEGREE_CONSTANT ? DDE_DEGREE_CONSTANT : DDE_DEGREE_NONLINEAR;
    }
}

static dde_degree leaf_degree(const dde_node *node, dde_leaf_degrees leaves) {
    switch (node->op) {
    case DDE_OP_TIME:
        return leaves.t;
    case DDE_OP_SLOT:
        return leaves.slots;
    default:
        return node->op == DDE_OP_PARAM && leaves.params ? leaves.params[node->a]
                                                         : DDE_DEGREE_CONSTANT;
    }
}

void dde_formula_degrees(const dde_formula *formula, dde_leaf_degrees leaves, dde_degree *nodes) {
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        nodes[i] =
            dde_op_arity(node->op) > 0 ? node_degree(node, nodes) : leaf_degree(node, leaves);
    }
}
