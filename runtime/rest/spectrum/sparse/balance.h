/* Units for the states that make the inverse of Delta(z) small. */
#ifndef DDE_SPECTRUM_SPARSE_BALANCE_H
#define DDE_SPECTRUM_SPARSE_BALANCE_H

#include "rest/spectrum/sparse/matrix.h"

typedef struct {
    double complex *probes, *solution;
    double *rows, *columns; /* the squared lengths of the inverse's, roughly */
} dde_balance;

/* Check pool->failed. */
dde_balance dde_balance_new(int n, dde_pool *pool);

/* With `matrix` factored at delta->z, rescales the entries of delta's block if that is worthwhile,
 * and factors it again. Gives an estimate of the inverse's Frobenius norm, or NaN on failure. */
double dde_balance_inverse(dde_balance *balance, dde_sparse_delta *matrix, dde_delta *delta);

/* The relative rounding of det Delta at delta->z, given that norm. */
double dde_determinant_noise(const dde_delta *delta, double inverse);

/* Beyond it, rounding leaves no room for det Delta to vary, and no root can be counted. */
static const double DDE_MOST_NOISE = 3e-3;

#endif
