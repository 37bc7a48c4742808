/* det Delta is the product of the determinants of its irreducible diagonal blocks, the groups of
 * states that all feed back on each other. Each can be balanced, which removes the units. */
#ifndef DDE_SPECTRUM_BLOCKS_H
#define DDE_SPECTRUM_BLOCKS_H

#include "rest/spectrum/linear.h"

typedef struct {
    int count;
    dde_linear *items; /* they share the whole's operators; entries go by those, then by column */
    double rate;       /* the largest balanced entry, before any cancelled */
    dde_ignored_roots ignored; /* the whole's, and those that the elimination adds */
} dde_blocks;

/* That order of the entries, for qsort() and bsearch(). */
int dde_order_entries(const void *left, const void *right);

/* Algebraic states are eliminated first. With `merges`, equal operators become one. Check
 * pool->failed. */
dde_blocks dde_split(const dde_linear *given, bool merges, dde_pool *pool);

/* The whole system in units that even out its entries: state i is measured in scales[i]. The order
 * of the entries is kept. Check pool->failed. */
dde_linear dde_balanced(const dde_linear *linear, double *scales, dde_pool *pool);

/* Bounds on the roots of a block. Those right of `line` have no larger imaginary part (NaN if
 * memory runs out), none has a larger real part, and on or right of `line` the Frobenius norm of z
 * I - Delta(z) is no larger. `work` has room for n. */
double dde_frequency_bound(const dde_linear *block, double line);
double dde_growth_bound(const dde_linear *block, double *work);
double dde_norm_bound(const dde_linear *block, double line);

/* A height above which (Delta - Delta^H)/2i is positive definite, on and right of `line`, so that
 * no root lies there. It needs no dense matrix. NaN if the pool fails. */
double dde_definite_height(const dde_linear *block, double line, dde_pool *pool);

/* The number of roots right of a line, from the change in the phase of det Delta up it from the
 * real axis, for n states. DDE_NONE unless that is nearly a whole number. */
int dde_count_from_turn(int n, double turn);

/* As dde_count_roots(). `spent` is the work that has gone into the same list of roots, which leaves
 * less for a large block. */
int dde_count_in_block(const dde_linear *block, double line, double spent);
int dde_count_in_blocks(const dde_blocks *blocks, double line);

/* The change in the phase of det Delta from z, above the real axis, straight up to infinity. NaN
 * unless the undelayed diagonal dominates there, as a fast decay does. */
double dde_dominated_turn(const dde_linear *block, double complex z);

#endif
