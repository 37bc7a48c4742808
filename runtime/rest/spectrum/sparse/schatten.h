/* Bounds on how fast a large block's Delta(z) changes along a vertical line, for its size. */
#ifndef DDE_SPECTRUM_SPARSE_SCHATTEN_H
#define DDE_SPECTRUM_SPARSE_SCHATTEN_H

#include "rest/spectrum/sparse/balance.h"

typedef struct {
    int n, count;            /* states, and entries of Delta */
    double *rows, *columns;  /* the sums of a bound on |Delta'|, entry by entry */
    double age;              /* times that bound, it holds for Delta''; its square for Delta''' */
    dde_sparse_lu *lu;       /* of twice the order */
    double complex *entries; /* its values */
    double share;            /* t times a rough bound, as it last suited */
    dde_balance balance;
} dde_schatten;

/* Check pool->failed. */
dde_schatten dde_schatten_new(const dde_linear *block, double line, dde_pool *pool);

/* With `matrix` factored at z = delta->z, and in units that suit it, a bound on the Schatten 4-norm
 * of Delta(z)^-1 Delta'(w) for every w on the line. NaN if there is none. It may rescale the
 * entries of delta's block. */
double dde_schatten_bound(dde_schatten *schatten, dde_sparse_delta *matrix, dde_delta *delta);

/* With `matrix` factored at delta->z, a bound on how much log |det Delta| can grow within `radius`.
 * It is at least `least`, and the larger that is, the less is added to it. NaN if there is none. */
double dde_growth_within(dde_schatten *schatten, dde_sparse_delta *matrix, const dde_delta *delta,
                         double radius, double least);

#endif
