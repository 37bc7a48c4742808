/* Constructors that simplify. No rule reorders a sum, or drops a term that could be undefined:
 * x/x, 0*log(x) and sqrt(x^2) stay as they are. */
#ifndef CODEGEN_EXPR_SIMPLIFY_H
#define CODEGEN_EXPR_SIMPLIFY_H

#include "codegen/expr/dag.h"

const node *dag_neg(dag *graph, const node *a);
const node *dag_add(dag *graph, const node *a, const node *b);
const node *dag_sub(dag *graph, const node *a, const node *b);
const node *dag_mul(dag *graph, const node *a, const node *b);
const node *dag_div(dag *graph, const node *a, const node *b);
const node *dag_pow(dag *graph, const node *a, const node *b);
const node *dag_guarded(dag *graph, const node *a, const node *b);
const node *dag_select(dag *graph, const node *condition, const node *a, const node *b);
const node *dag_unary(dag *graph, node_op op, const node *a);
const node *dag_binary(dag *graph, node_op op, const node *a, const node *b);

/* The same operation as `term`, on other operands. */
const node *dag_rebuild(dag *graph, const node *term, const node *const operand[3]);

#endif
