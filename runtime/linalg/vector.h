/* Small vector operations. */
#ifndef DDE_LINALG_VECTOR_H
#define DDE_LINALG_VECTOR_H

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

#endif
