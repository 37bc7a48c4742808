/* The leading eigenvalues of a monodromy map. */
#ifndef DDE_ORBIT_ARNOLDI_H
#define DDE_ORBIT_ARNOLDI_H

#include "orbit/floquet.h"
#include "orbit/monodromy.h"

/* Fills the values, the trivial one still among them, and how far they are from converged. False
 * if LAPACK fails or memory runs out. */
bool dde_leading_eigenvalues(const dde_monodromy *map, dde_pool *pool, dde_floquet *floquet);

/* By falling modulus, and of a pair the upper first. */
void dde_sort_multipliers(int count, double complex *values);

#endif
