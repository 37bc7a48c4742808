/* A fixed place on a continuum of equilibria that no first integral explains, as where a position
 * drifts with a velocity. There is no one branch to follow. Solving F(x) + U C (x - x0) = 0 picks
 * out the one that does not move along the continuum: the columns of U are what the Jacobian cannot
 * reach, so both terms vanish. U and C come from the SVD of the Jacobian at x0. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_CONTINUUM_H
#define DDE_EQUILIBRIA_MANIFOLD_CONTINUUM_H

#include "rest/equilibria/manifold/path.h"

typedef struct {
    int n, count; /* of states and of directions held; the count is 0 at an isolated equilibrium */
    double *origin;   /* x0 */
    double *kernel;   /* C, as `count` vectors; a large change in the states gives about 1 */
    double *cokernel; /* U, likewise */
} dde_continuum;

/* z is an equilibrium and its parameter. `holds_multiple` treats a multiple equilibrium like a
 * continuum. Moves the manifold. Check pool->failed. */
dde_continuum dde_continuum_at(dde_manifold *manifold, const double *z, bool holds_multiple,
                               dde_pool *pool);

/* dde_path_init() for a branch in one parameter. The place must stay where it is in memory. */
dde_status dde_path_init_on_continuum(dde_path *path, dde_manifold *manifold, dde_continuum *place,
                                      dde_pool *pool, dde_log *log);

/* False if the continuum has dissolved, so that z is no equilibrium. */
bool dde_continuum_holds(const dde_continuum *place, const double *z);

#endif
