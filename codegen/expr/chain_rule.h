/* The derivative of one node, from those of its operands. */
#ifndef CODEGEN_EXPR_CHAIN_RULE_H
#define CODEGEN_EXPR_CHAIN_RULE_H

#include "codegen/expr/dag.h"

/* rate[k] is the derivative of operand k, or NULL where that does not depend on the variable; at
 * least one is given. `variable` is OP_SLOT, OP_PARAM or OP_TIME. Not for sums, nor for nodes that
 * are piecewise constant. */
const node *chain_rule(dag *graph, const node *term, const node *const rate[3], node_op variable);

#endif
