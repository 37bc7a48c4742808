/* Other places from which to follow a branch, when the present value of the parameter will not do.
 * Each moves z, an equilibrium and its parameters, or leaves it and returns false. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_START_H
#define DDE_EQUILIBRIA_MANIFOLD_START_H

#include "rest/equilibria/manifold/manifold.h"

/* Where branches cross, or a continuum exists for just these parameters, there is no tangent. Goes
 * a little way along the branch of isolated equilibria that moves least. */
bool dde_start_beside(dde_manifold *manifold, double *z, dde_pool *pool);

/* Goes along the branch to a value without tracking the roots, of which there may be too many. */
bool dde_start_at(dde_manifold *manifold, double *z, double value, dde_pool *pool);

#endif
