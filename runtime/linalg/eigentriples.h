/* Eigenvalues with the vectors on both sides, as their derivatives need. */
#ifndef DDE_LINALG_EIGENTRIPLES_H
#define DDE_LINALG_EIGENTRIPLES_H

#include <complex.h>
#include <stdbool.h>

/* Column k of each has length 1, with A right = value right and left^H A = value left^H. Destroys
 * a. False if it is not finite, LAPACK fails or memory runs out. n must be at least 1. */
bool dde_complex_eigentriples(int n, double complex *a, double complex *values,
                              double complex *left, double complex *right);

#endif
