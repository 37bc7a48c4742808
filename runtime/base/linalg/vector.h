/* Small vector operations. */
#ifndef DDE_LINALG_VECTOR_H
#define DDE_LINALG_VECTOR_H

#include <complex.h>
#include <math.h>
#include <stdbool.h>

void dde_copy(int n, const double *from, double *to);
void dde_fill(int n, double value, double *x);

/* y += a*x */
void dde_axpy(int n, double a, const double *x, double *y);
double dde_dot(int n, const double *x, const double *y);

/* Euclidean length, without overflow. */
double dde_norm(int n, const double *x);

/* The length of a - b with each entry weighted; b may be NULL for 0. */
double dde_weighted_distance(int size, const double *a, const double *b, const double *weights);

/* The largest magnitude; NaN if any entry is NaN. */
double dde_max_norm(int n, const double *x);
bool dde_all_finite(int n, const double *x);

/* Ascending, in place. */
void dde_sort(int n, double *x);

/* The sum of x y, with no conjugate. */
double complex dde_complex_dot(int n, const double complex *x, const double complex *y);

/* Scales x to length 1, and returns the length that it had. */
double dde_complex_normalise(int n, double complex *x);

static inline double dde_squared(double complex z) {
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* Within a factor of sqrt(2) of |z|, and much cheaper. */
static inline double dde_rough_size(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

#endif
