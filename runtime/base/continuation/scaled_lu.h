/* LU with row equilibration, for systems whose unknowns and equations come in any units. */
#ifndef DDE_CONTINUATION_SCALED_LU_H
#define DDE_CONTINUATION_SCALED_LU_H

#include "base/core/pool.h"

typedef struct {
    int n;
    double *matrix; /* column-major; the caller fills it before each factorisation */
    double *row_scales;
    int *pivots;
} dde_scaled_lu;

dde_scaled_lu dde_scaled_lu_new(int n, dde_pool *pool);

/* Puts `last_row` in the matrix, unless it is NULL, and factors it. Each row is first divided by
 * its largest response to a change of 1/weight in an unknown. */
bool dde_scaled_lu_factor(dde_scaled_lu *lu, const double *last_row, const double *weights);
void dde_scaled_lu_solve(const dde_scaled_lu *lu, double *b);

/* Column k of the inverse. The last is a null vector of the other rows, as a tangent is. */
void dde_scaled_lu_column(const dde_scaled_lu *lu, int k, double *column);

#endif
