/* Operands come before the nodes that read them. So one pass forward finds all that depends on a
 * node, and one pass backward finds all that it depends on. */
#include "base/formula/dependence.h"

bool dde_formula_has(const dde_formula *formula, dde_op op) {
    for (int i = 0; formula && i < formula->n_nodes; i++) {
        if (formula->nodes[i].op == op) {
            return true;
        }
    }
    return false;
}

void dde_mark_leaves(const dde_formula *formula, dde_op leaf, bool *is_read) {
    for (int i = 0; formula && i < formula->n_nodes; i++) {
        if (formula->nodes[i].op == leaf) {
            is_read[formula->nodes[i].a] = true;
        }
    }
}

void dde_mark_readers(const dde_formula *formula, dde_op leaf, const bool *which, bool *reads) {
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        reads[i] |= node->op == leaf && (!which || which[node->a]);
        for (int k = 0; k < dde_op_arity(node->op); k++) {
            reads[i] |= reads[dde_operand(node, k)];
        }
    }
}

bool *dde_readers_of(const dde_formula *formula, dde_op leaf, dde_pool *pool) {
    bool *reads = DDE_NEW(pool, bool, formula->n_nodes);
    if (reads) {
        dde_mark_readers(formula, leaf, NULL, reads);
    }
    return reads;
}

void dde_mark_operands(const dde_formula *formula, const bool *among, bool *is_needed) {
    for (int i = formula->n_nodes - 1; i >= 0; i--) {
        const dde_node *node = &formula->nodes[i];
        for (int k = 0; is_needed[i] && k < dde_op_arity(node->op); k++) {
            is_needed[dde_operand(node, k)] |= !among || among[dde_operand(node, k)];
        }
    }
}

void dde_mark_output(const dde_formula *formula, int output, bool *is_needed) {
    for (int i = 0; i < formula->n_nodes; i++) {
        is_needed[i] = i == formula->outputs[output];
    }
    dde_mark_operands(formula, NULL, is_needed);
}
