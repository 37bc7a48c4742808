/* Dense factorisations. Matrices are n by n and column-major: entry (i, j) is a[i + j*n]. */
#ifndef DDE_LINALG_DENSE_H
#define DDE_LINALG_DENSE_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

/* LU with partial pivoting, in place. False if a pivot is zero or not finite. No allocation. */
bool dde_lu(int n, double *a, int *pivots);
bool dde_complex_lu(int n, double complex *a, int *pivots);

/* Overwrite b with the solution of A x = b. */
void dde_lu_solve(int n, const double *lu, const int *pivots, double *b);
void dde_complex_lu_solve(int n, const double complex *lu, const int *pivots, double complex *b);

/* The same for the plain transpose of A, without conjugation. */
void dde_complex_lu_solve_transposed(int n, const double complex *lu, const int *pivots,
                                     double complex *b);

/* The sign of the determinant, 1 or -1. */
int dde_lu_sign(int n, const double *lu, const int *pivots);

/* y += a*x */
void dde_complex_axpy(int n, double complex a, const double complex *x, double complex *y);

/* Destroys a. `direction` takes det/|det|. False if a pivot is 0 or not finite. */
bool dde_complex_invert(int n, double complex *a, double complex *inverse,
                        double complex *direction);

/* As dde_complex_eigentriples() in n^2 operations, for a matrix that below its first row has only
 * ones, under the diagonal. False, as for an eigenvalue at 0, if the general method is needed. */
bool dde_companion_eigen(int n, const double complex *a, double complex *values,
                         double complex *left, double complex *right);

/* The rest destroy a, and return false if it is not finite, LAPACK fails or memory runs out. */
bool dde_eigenvalues(int n, double *a, double complex *values);
bool dde_hessenberg_eigenvalues(int n, double *a, double complex *values); /* of an upper one */

/* Column k of each has length 1, with A right = value right and left^H A = value left^H. `left` may
 * be NULL. */
bool dde_complex_eigentriples(int n, double complex *a, double complex *values,
                              double complex *left, double complex *right);

static inline bool dde_complex_eigen(int n, double complex *a, double complex *values,
                                     double complex *right) {
    return dde_complex_eigentriples(n, a, values, NULL, right);
}

/* A = U diag(s) V^H with s falling. `u` and `vh` are both given or both NULL. */
bool dde_svd(int n, double *a, double *s, double *u, double *vh);

#endif
