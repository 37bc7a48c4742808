/* Delta(z) of a large block as a sparse matrix, and its factors. */
#ifndef DDE_SPECTRUM_SPARSE_MATRIX_H
#define DDE_SPECTRUM_SPARSE_MATRIX_H

#include "base/linalg/sparse_lu.h"
#include "rest/spectrum/delta.h"

typedef struct dde_sparse_delta {
    dde_sparse_lu *lu;       /* NULL if memory ran out */
    double complex *entries; /* the block's, and then the diagonal */
} dde_sparse_delta;

dde_sparse_delta dde_sparse_delta_new(const dde_linear *block, dde_pool *pool);

/* What the last factors, of order n, cost. */
double dde_factoring_work(const dde_sparse_lu *lu, int n);

/* Moves `delta` to z, and factors Delta(z) + shift I. False if that is singular or not finite. */
bool dde_sparse_delta_factor(dde_sparse_delta *matrix, dde_delta *delta, double complex z,
                             double shift);

void dde_sparse_delta_solve(dde_sparse_delta *matrix, bool is_transposed, double complex *b);

/* Delta^-1 Delta' x at the z last factored. Its eigenvalues are about 1/(z - root). */
void dde_sparse_log_derivative(dde_sparse_delta *matrix, const dde_delta *delta,
                               const double complex *x, double complex *product);

/* log det Delta(z), on any branch; NaN where it has none. */
double complex dde_sparse_log_det(dde_sparse_delta *matrix, dde_delta *delta, double complex z);

/* A copy of the block, in units that make its couplings alike in both directions if that evens it
 * out. Check pool->failed. */
dde_linear dde_symmetrised(const dde_linear *block, dde_pool *pool);

#endif
