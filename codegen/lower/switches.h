/* Takes each choice of branch that can change during a run out of the expressions. They then read
 * a branch in its place, and are smooth for as long as the branches are held. */
#ifndef CODEGEN_LOWER_SWITCHES_H
#define CODEGEN_LOWER_SWITCHES_H

#include "codegen/expr/dag.h"

typedef struct {
    node_op test;            /* OP_LESS: 0 < level; OP_LESS_EQUAL; OP_FLOOR; or OP_SERIES */
    int series;              /* of OP_SERIES: the branch is its piece at the level */
    const node *level;       /* may read earlier branches */
    const node *plain_level; /* reads no branches */
    const node *branch;      /* the branch's value, from the plain level */
    bool jumps;
    const span *where;
} model_switch;

/* Starts as {.graph = graph}. */
typedef struct {
    dag *graph;
    int count;
    model_switch *items;
    map by_branch;
} switch_set;

/* Rewrites the roots in place, adding the switches that the set does not have yet. */
void switches_extract(switch_set *set, const node **roots, int n_roots);

#endif
