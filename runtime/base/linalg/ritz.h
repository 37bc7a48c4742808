/* The largest eigenvalues of a complex matrix that is known only by its products with vectors. */
#ifndef DDE_LINALG_RITZ_H
#define DDE_LINALG_RITZ_H

#include "base/core/pool.h"

#include <complex.h>

typedef void dde_complex_product_fn(void *context, const double complex *x,
                                    double complex *product);

typedef struct {
    int n, most;
    int count;              /* of the values; below `most` if the space closed early */
    double complex *values; /* in no order */
    double *residuals;      /* |A x - value x| for each one's vector x of length 1 */
    double complex *basis;  /* the caller writes the start into its first n */
    double complex *hessenberg, *square, *coordinates;
} dde_ritz;

/* Check pool->failed. */
dde_ritz dde_ritz_new(int n, int most, dde_pool *pool);

/* False if a product is not finite. */
bool dde_ritz_find(dde_ritz *ritz, dde_complex_product_fn *multiply, void *context);

void dde_ritz_vector(const dde_ritz *ritz, int k, double complex *x);

#endif
