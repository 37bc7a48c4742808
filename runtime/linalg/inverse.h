/* The inverse of a complex matrix, at a cost that falls with the number of zeros in its factors. */
#ifndef DDE_LINALG_INVERSE_H
#define DDE_LINALG_INVERSE_H

#include <complex.h>
#include <stdbool.h>

/* Destroys the column-major a. `direction` takes det/|det|. False if a pivot is 0 or not finite. */
bool dde_complex_invert(int n, double complex *a, double complex *inverse,
                        double complex *direction);

/* y += a*x */
void dde_complex_axpy(int n, double complex a, const double complex *x, double complex *y);

/* The sum of conj(x) y. */
double complex dde_complex_dot(int n, const double complex *x, const double complex *y);

static inline double dde_squared(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

#endif
