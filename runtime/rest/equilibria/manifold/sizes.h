/* The typical size of each state, by which distances and rounding are measured. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_SIZES_H
#define DDE_EQUILIBRIA_MANIFOLD_SIZES_H

#include "rest/equilibria/manifold/manifold.h"

/* Corrects the sizes of the states that are 0 at the point z, if they are far from what the
 * equations suggest. Moves the manifold there. Check pool->failed. */
void dde_size_zero_states(dde_manifold *manifold, const double *z, double *sizes, dde_pool *pool);

#endif
