/* Evaluation of a dde_formula, and of its first derivatives. */
#ifndef DDE_FORMULA_FORMULA_H
#define DDE_FORMULA_FORMULA_H

#include "base/formula/operations.h"

/* Values for the leaves, or their rates of change. A NULL array stands for zeros. */
typedef struct {
    double t;
    const double *slots;
    const double *params;
} dde_leaves;

/* `number` stands for a leaf that is one. */
static inline double dde_leaf(const dde_node *node, dde_leaves leaves, double number) {
    switch (node->op) {
    case DDE_OP_TIME:
        return leaves.t;
    case DDE_OP_SLOT:
        return leaves.slots ? leaves.slots[node->a] : 0;
    case DDE_OP_PARAM:
        return leaves.params ? leaves.params[node->a] : 0;
    default:
        return number;
    }
}

/* The one operation that needs more than its operands. */
double dde_series_node_value(const dde_node *node, double operand);

/* Writes the value of every node; output k is values[formula->outputs[k]]. */
void dde_formula_values(const dde_formula *formula, dde_leaves at, double *values);

/* Given those values, writes every node's derivative along `direction`. */
void dde_formula_rates(const dde_formula *formula, const double *values, dde_leaves direction,
                       double *rates);

/* The node where a value that is not finite arises on the way to an output, or DDE_NONE. */
int dde_formula_culprit(const dde_formula *formula, const double *values, int output);

typedef enum {
    DDE_DEGREE_CONSTANT,
    DDE_DEGREE_AFFINE,
    DDE_DEGREE_NONLINEAR
} dde_degree;

/* How the leaves depend on one variable. What is left out is constant. */
typedef struct {
    dde_degree t, slots;
    const dde_degree *params;
} dde_leaf_degrees;

/* How every node does. The answer comes from the structure, so it may overstate but never
 * understates. */
void dde_formula_degrees(const dde_formula *formula, dde_leaf_degrees leaves, dde_degree *nodes);

#endif
