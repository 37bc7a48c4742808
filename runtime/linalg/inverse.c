#include "linalg/inverse.h"

#include <math.h>

/* In real arithmetic: C's complex product checks every result for NaN. */
void dde_complex_axpy(int n, double complex a, const double complex *x, double complex *y) {
    const double re = creal(a);
    const double im = cimag(a);
    const double *restrict from = (const double *)x;
    double *restrict to = (double *)y;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        to[2 * i] += re * from[2 * i] - im * from[2 * i + 1];
        to[2 * i + 1] += re * from[2 * i + 1] + im * from[2 * i];
    }
}

static void scale(int n, double complex a, double complex *x) {
    double *parts = (double *)x;
#pragma omp simd
    for (int i = 0; i < n; i++) {
        const double re = parts[2 * i], im = parts[2 * i + 1];
        parts[2 * i] = creal(a) * re - cimag(a) * im;
        parts[2 * i + 1] = creal(a) * im + cimag(a) * re;
    }
}

static double size_of(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

static void swap_columns(int n, double complex *a, int j, int k) {
    for (int i = 0; i < n; i++) {
        const double complex kept = a[i + j * n];
        a[i + j * n] = a[i + k * n];
        a[i + k * n] = kept;
    }
}

static int pivot_column(int n, const double complex *a, int k) {
    int best = k;
    double largest = size_of(a[k + k * n]);
    for (int j = k + 1; j < n; j++) {
        const double size = size_of(a[k + j * n]);
        if (size > largest) {
            largest = size;
            best = j;
        }
    }
    return best;
}

/* Column operations make a lower triangular, with the pivots' reciprocals on its diagonal. */
static bool eliminate(int n, double complex *a, double complex *inverse,
                      double complex *direction) {
    for (int k = 0; k < n; k++) {
        const int best = pivot_column(n, a, k);
        if (best != k) {
            swap_columns(n, a, best, k);
            swap_columns(n, inverse, best, k);
            *direction = -*direction;
        }
        const double size = size_of(a[k + k * n]);
        if (!(size > 0 && isfinite(size))) {
            return false;
        }
        const double complex unit = a[k + k * n] / size;
        const double length = dde_squared(unit);
        *direction *= unit / sqrt(length);
        a[k + k * n] = conj(unit) / (length * size);
        for (int j = k + 1; j < n; j++) {
            if (a[k + j * n] != 0) {
                const double complex factor = -a[k + j * n] * a[k + k * n];
                dde_complex_axpy(n - k - 1, factor, &a[k + 1 + k * n], &a[k + 1 + j * n]);
                dde_complex_axpy(n, factor, &inverse[k * n], &inverse[j * n]);
            }
        }
    }
    return true;
}

bool dde_complex_invert(int n, double complex *a, double complex *inverse,
                        double complex *direction) {
    for (int i = 0; i < n * n; i++) {
        inverse[i] = 0;
    }
    for (int i = 0; i < n; i++) {
        inverse[i + i * n] = 1;
    }
    *direction = 1;
    if (!eliminate(n, a, inverse, direction)) {
        return false;
    }
    for (int k = n - 1; k >= 0; k--) {
        for (int j = k + 1; j < n; j++) {
            if (a[j + k * n] != 0) {
                dde_complex_axpy(n, -a[j + k * n], &inverse[j * n], &inverse[k * n]);
            }
        }
        scale(n, a[k + k * n], &inverse[k * n]);
    }
    return true;
}
