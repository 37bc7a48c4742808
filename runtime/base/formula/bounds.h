/* The natural interval extension of a formula (Moore, 1966): given bounds on its leaves, each
 * operation in turn is bounded from the bounds on its operands. The result holds every value, but
 * is wider than the true range wherever a leaf occurs twice. */
#ifndef DDE_FORMULA_BOUNDS_H
#define DDE_FORMULA_BOUNDS_H

#include "base/core/pool.h"
#include "base/formula/formula.h"

/* One operation. An operand that the node does not have is node 0, and is not read. */
static inline dde_interval dde_node_bound(const dde_node *node, const dde_interval *bounds) {
    return dde_interval_apply(node->op, bounds + node->a, bounds + node->b, bounds + node->c);
}

/* A function of one operand, such as DDE_OP_EXP. */
static inline dde_interval dde_interval_of(dde_op op, dde_interval a) {
    return dde_interval_apply(op, &a, &a, &a);
}

typedef struct {
    dde_interval (*leaf)(const void *context, const dde_node *node); /* NULL keeps their bounds */
    const void *context;
    /* dde_node_bound(), or a rule that is sharper in a case which matters to the caller. */
    dde_interval (*operation)(const dde_node *node, const dde_interval *bounds);
    const bool *only; /* the nodes to bound, while the others keep their bounds; NULL for all */
} dde_bounding;

/* Writes a bound on each node. It is inline so that the caller's functions can be, too. */
__attribute__((always_inline)) static inline void
dde_formula_bounds(const dde_formula *formula, dde_bounding how, dde_interval *bounds) {
    for (int i = 0; i < formula->n_nodes; i++) {
        const dde_node *node = &formula->nodes[i];
        if ((!how.only || how.only[i]) && (how.leaf || node->op >= DDE_OP_NEG)) {
            bounds[i] =
                node->op < DDE_OP_NEG ? how.leaf(how.context, node) : how.operation(node, bounds);
        }
    }
}

/* Holds the decimal number that was written, of which this is the nearest double. */
dde_interval dde_as_read(double value);

/* For each node: whether it reads a slot, and a bound on it at time 0 if it does not. */
typedef struct {
    bool *varies;
    dde_interval *values;
} dde_constant_bounds;

/* Check pool->failed. */
dde_constant_bounds dde_enclose_constants(const dde_formula *formula, const dde_interval *params,
                                          dde_pool *pool);

#endif
