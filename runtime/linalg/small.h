/* Complex matrices so small that calling LAPACK would cost more than the arithmetic. They are
 * column-major, with the real and imaginary parts in separate arrays. */
#ifndef DDE_LINALG_SMALL_H
#define DDE_LINALG_SMALL_H

#include <stdbool.h>

/* A function that is compiled anew into each caller, where its sizes may be constants. */
#define DDE_SPECIALISED __attribute__((always_inline)) static inline

/* The largest n. */
enum {
    DDE_SMALL = 8
};

/* In place, by Gauss-Jordan elimination with row pivoting. False if a pivot is zero or not finite.
 */
bool dde_small_invert(int n, double *re, double *im);

/* x = A x */
void dde_small_multiply(int n, const double *re, const double *im, double *x_re, double *x_im);

#endif
