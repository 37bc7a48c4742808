/* Dense factorisations. Matrices are n by n and column-major: entry (i, j) is a[i + j*n]. */
#ifndef DDE_LINALG_DENSE_H
#define DDE_LINALG_DENSE_H

#include <complex.h>
#include <stdbool.h>

/* LU with row pivoting, in place. False if a pivot is zero or not finite. No allocation. */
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

/* The rest destroy a, and return false if it is not finite, LAPACK fails or memory runs out. */
bool dde_eigenvalues(int n, double *a, double complex *values);

/* `vectors` takes the right eigenvectors as columns, or is NULL. */
bool dde_complex_eigen(int n, double complex *a, double complex *values, double complex *vectors);

/* A = U diag(s) V^H with s falling. `u` and `vh` are both given or both NULL. */
bool dde_svd(int n, double *a, double *s, double *u, double *vh);

#endif
