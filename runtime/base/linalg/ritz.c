/* The Arnoldi process (Arnoldi, 1951) without restarts, by modified Gram-Schmidt. */
#include "base/linalg/ritz.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

#include <string.h>

static const double CLOSED = 1e-12;   /* of a product's length: what is left of it is rounding */
static const double CANCELLED = 0.01; /* a product that shrinks to this is swept once more */

dde_ritz dde_ritz_new(int n, int most, dde_pool *pool) {
    return (dde_ritz){.n = n,
                      .most = most,
                      .values = DDE_NEW(pool, double complex, most),
                      .residuals = DDE_NEW(pool, double, most),
                      .basis = DDE_NEW(pool, double complex, (size_t)(most + 1) * (size_t)n),
                      .hessenberg = DDE_NEW(pool, double complex, (most + 1) * most),
                      .square = DDE_NEW(pool, double complex, most *most),
                      .coordinates = DDE_NEW(pool, double complex, most *most)};
}

static double complex *basis_vector(const dde_ritz *ritz, int k) {
    return ritz->basis + (size_t)k * (size_t)ritz->n;
}

/* The sum of conj(x) y, in real arithmetic: C's complex product checks every result for NaN. */
static double complex inner_product(int n, const double complex *x, const double complex *y) {
    const double *a = (const double *)x, *b = (const double *)y;
    double re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int i = 0; i < n; i++) {
        re += a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1];
        im += a[2 * i] * b[2 * i + 1] - a[2 * i + 1] * b[2 * i];
    }
    return re + I * im;
}

/* Gives the length that is left of vector k. */
static double sweep(const dde_ritz *ritz, int k, double complex *parts) {
    double complex *v = basis_vector(ritz, k);
    for (int j = 0; j < k; j++) {
        const double complex part = inner_product(ritz->n, basis_vector(ritz, j), v);
        dde_complex_axpy(ritz->n, -part, basis_vector(ritz, j), v);
        parts[j] += part;
    }
    return sqrt(creal(inner_product(ritz->n, v, v)));
}

/* Gives the last entry below the diagonal. */
static double build_basis(dde_ritz *ritz, dde_complex_product_fn *multiply, void *context) {
    const int rows = ritz->most + 1;
    memset(ritz->hessenberg, 0, (size_t)rows * (size_t)ritz->most * sizeof *ritz->hessenberg);
    double left = dde_complex_normalise(ritz->n, ritz->basis);
    for (ritz->count = 0; ritz->count < ritz->most && left > 0; ritz->count++) {
        const int k = ritz->count;
        double complex *column = ritz->hessenberg + k * rows, *next = basis_vector(ritz, k + 1);
        multiply(context, basis_vector(ritz, k), next);
        const double length = sqrt(creal(inner_product(ritz->n, next, next)));
        left = sweep(ritz, k + 1, column);
        left = left < CANCELLED * length ? sweep(ritz, k + 1, column) : left;
        left = left < CLOSED * length ? 0 : left;
        column[k + 1] = left;
        dde_complex_normalise(ritz->n, next);
    }
    return left;
}

bool dde_ritz_find(dde_ritz *ritz, dde_complex_product_fn *multiply, void *context) {
    const double left = build_basis(ritz, multiply, context);
    const int m = ritz->count;
    for (int j = 0; j < m; j++) {
        memcpy(ritz->square + j * m, ritz->hessenberg + j * (ritz->most + 1),
               (size_t)m * sizeof *ritz->square);
    }
    if (!isfinite(left) || !dde_complex_eigen(m, ritz->square, ritz->values, ritz->coordinates)) {
        return false;
    }
    for (int k = 0; k < m; k++) {
        ritz->residuals[k] = left * cabs(ritz->coordinates[m - 1 + k * m]);
    }
    return true;
}

void dde_ritz_vector(const dde_ritz *ritz, int k, double complex *x) {
    memset(x, 0, (size_t)ritz->n * sizeof *x);
    for (int j = 0; j < ritz->count; j++) {
        dde_complex_axpy(ritz->n, ritz->coordinates[j + k * ritz->count], basis_vector(ritz, j), x);
    }
}
