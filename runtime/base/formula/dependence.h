/* What the nodes of a formula depend on. The answers come from its structure, so x - x reads x. */
#ifndef DDE_FORMULA_DEPENDENCE_H
#define DDE_FORMULA_DEPENDENCE_H

#include "base/core/pool.h"
#include "base/formula/operations.h"

/* Whether any node has this operation. A NULL formula has none. */
bool dde_formula_has(const dde_formula *formula, dde_op op);

/* Marks the index of each slot, or each parameter, that a formula reads. It may be NULL. */
void dde_mark_leaves(const dde_formula *formula, dde_op leaf, bool *is_read);

/* Marks each node that depends on a leaf of this kind, or on a node that is marked already. Only
 * the slots or parameters in `which` count, unless that is NULL. */
void dde_mark_readers(const dde_formula *formula, dde_op leaf, const bool *which, bool *reads);

/* For each node, whether it depends on any leaf of this kind. Check pool->failed. */
bool *dde_readers_of(const dde_formula *formula, dde_op leaf, dde_pool *pool);

/* Marks all that the marked nodes are computed from. It passes only through the nodes in `among`,
 * unless that is NULL. */
void dde_mark_operands(const dde_formula *formula, const bool *among, bool *is_needed);

/* Leaves just one output's node marked, with all that it is computed from. */
void dde_mark_output(const dde_formula *formula, int output, bool *is_needed);

#endif
