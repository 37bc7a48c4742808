/* The nodes under some roots, operands first. Passes loop over it, so none of them recurses. */
#ifndef CODEGEN_EXPR_SCHEDULE_H
#define CODEGEN_EXPR_SCHEDULE_H

#include "codegen/expr/dag.h"

typedef struct {
    const node *term;
    int operand[3]; /* earlier steps; -1 for none, and for all of a node that was not entered */
    int uses;       /* as an operand or a root */
} schedule_step;

typedef struct {
    int count;
    schedule_step *steps;
    int *roots; /* the step of each root */
} schedule;

/* Which nodes a walk looks inside. With no function, all. */
typedef struct {
    bool (*enters)(const void *context, const node *term);
    const void *context;
} walk_filter;

bool node_varies(const void *context, const node *term);

#define WALK_ALL ((walk_filter){NULL, NULL})
#define WALK_VARYING ((walk_filter){node_varies, NULL})

schedule schedule_nodes(dag *graph, const node *const *roots, int n_roots, walk_filter filter);

/* For each step, whether it is only the start of a longer sum, as a + b is in a + b + c. */
bool *schedule_partial_sums(job *work, const schedule *plan);

/* The first node under the roots that passes the test, or NULL. */
typedef bool node_test(const void *context, const node *term);
const node *find_node(dag *graph, const node *const *roots, int n_roots, node_test *test,
                      const void *context);

/* Whether `part` is under one of the roots. */
bool nodes_hold(dag *graph, const node *const *roots, int n_roots, const node *part);

/* Gives what replaces `term`, from what replaced its operands. */
typedef const node *rewrite_rule(void *context, const node *term, const node *const operand[3]);

/* Replaces each root in place, from the leaves up. The rule sees each node once; a node that the
 * filter keeps closed is given its own operands. */
void rewrite_nodes(dag *graph, const node **roots, int n_roots, walk_filter filter,
                   rewrite_rule *rule, void *context);

/* Replaces each root in place, by itself with `value` wherever it has `part`. */
void replace_node(dag *graph, const node **roots, int n_roots, walk_filter filter, const node *part,
                  const node *value);

#endif
