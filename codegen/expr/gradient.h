/* Sparse symbolic gradients, by forward differentiation over a schedule. */
#ifndef CODEGEN_EXPR_GRADIENT_H
#define CODEGEN_EXPR_GRADIENT_H

#include "codegen/expr/dag.h"

typedef struct {
    int variable; /* the leaf's index */
    const node *value;
} partial;

/* The partial derivatives that are not identically zero, by rising variable. */
typedef struct {
    int count;
    partial *items;
} gradient;

/* The gradient of each root in the leaves of one kind: OP_SLOT, OP_PARAM or OP_TIME. Gives NULL
 * once the job has spent more than `allowance` on it. */
gradient *gradients_of(dag *graph, const node *const *roots, int n_roots, node_op variable,
                       long allowance);

/* Whether it is piecewise constant in its operands. */
bool node_only_jumps(const node *term);

/* rate[k] is the derivative of operand k, or NULL where that does not depend on the variable; at
 * least one is given. `variable` is OP_SLOT, OP_PARAM or OP_TIME. Not for sums, nor for nodes that
 * are piecewise constant. */
const node *chain_rule(dag *graph, const node *term, const node *const rate[3], node_op variable);

#endif
