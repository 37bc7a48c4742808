/* Methods that know a matrix only by its products with vectors: the Arnoldi process, and GMRES
 * (Saad and Schultz, 1986). */
#ifndef DDE_LINALG_KRYLOV_H
#define DDE_LINALG_KRYLOV_H

#include "base/core/meter.h"

/* Makes vector k of a basis orthonormal to those before it, and adds its k coefficients in them to
 * `parts`. Gives the length that was left. */
double dde_orthonormalise(int n, double *basis, int k, double *parts);

typedef void dde_product_fn(void *context, const double *x, double *product);

/* GMRES without restarts. Overwrites b with the solution of A x = b if the residual falls to
 * `tolerance` times b within `most` products; else, or if the meter or memory runs out, returns
 * false. */
bool dde_gmres(int n, dde_product_fn *multiply, void *context, int most, double tolerance,
               const dde_meter *meter, double *b);

#endif
