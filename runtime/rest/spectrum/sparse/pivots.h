/* The phase of det Delta with its whole turns, where each pivot is known to keep to a half-plane.
 */
#ifndef DDE_SPECTRUM_SPARSE_PIVOTS_H
#define DDE_SPECTRUM_SPARSE_PIVOTS_H

#include "rest/spectrum/sparse/matrix.h"

typedef struct {
    dde_delta delta;
    dde_sparse_delta matrix; /* factored without exchanges */
    double *own;             /* the undelayed diagonal */
    double *angles;
} dde_pivots;

/* Check pool->failed. */
dde_pivots dde_pivots_new(const dde_linear *block, dde_pool *pool);

/* Where the numerical range of Delta(z) is within a right angle of `angle`. NaN on failure. */
double dde_phase_in_sector(dde_pivots *pivots, double complex z, double angle);

/* Whether the undelayed diagonal dominates Delta in some units, at all points above and right of z.
 */
bool dde_is_dominated(dde_pivots *pivots, double complex z);

/* At such a z, the phase that tends to n pi/2. NaN on failure. */
double dde_dominated_phase(dde_pivots *pivots, double complex z);

#endif
