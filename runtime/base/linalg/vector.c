#include "base/linalg/vector.h"

#include "base/core/sort.h"

#include <float.h>
#include <math.h>
#include <string.h>

void dde_copy(int n, const double *from, double *to) {
    if (n > 0) {
        memmove(to, from, (size_t)n * sizeof *to);
    }
}

void dde_fill(int n, double value, double *x) {
#pragma omp simd
    for (int i = 0; i < n; i++) {
        x[i] = value;
    }
}

void dde_axpy(int n, double a, const double *x, double *y) {
#pragma omp simd
    for (int i = 0; i < n; i++) {
        y[i] += a * x[i];
    }
}

double dde_dot(int n, const double *x, const double *y) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < n; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

double dde_norm(int n, const double *x) {
    const double squared = dde_dot(n, x, x);
    if (squared > DBL_MIN / DBL_EPSILON && isfinite(squared)) {
        return sqrt(squared);
    }
    const double largest = dde_max_norm(n, x);
    if (largest == 0 || !isfinite(largest)) {
        return largest;
    }
    double sum = 0;
    for (int i = 0; i < n; i++) {
        sum += (x[i] / largest) * (x[i] / largest);
    }
    return largest * sqrt(sum);
}

double dde_max_norm(int n, const double *x) {
    double largest = 0;
    for (int i = 0; i < n; i++) {
        if (fabs(x[i]) > largest || isnan(x[i])) {
            largest = fabs(x[i]);
        }
    }
    return largest;
}

bool dde_all_finite(int n, const double *x) {
    bool are_finite = true;
    for (int i = 0; i < n; i++) {
        are_finite &= isfinite(x[i]) != 0;
    }
    return are_finite;
}

void dde_sort(int n, double *x) {
    dde_sort_records(x, n, sizeof *x, 0);
}

double dde_weighted_distance(int size, const double *a, const double *b, const double *weights) {
    double sum = 0;
    for (int i = 0; i < size; i++) {
        const double gap = weights[i] * (a[i] - (b ? b[i] : 0));
        sum += gap * gap;
    }
    return sqrt(sum);
}

double complex dde_complex_dot(int n, const double complex *x, const double complex *y) {
    double re = 0, im = 0;
    for (int i = 0; i < n; i++) {
        re += creal(x[i]) * creal(y[i]) - cimag(x[i]) * cimag(y[i]);
        im += creal(x[i]) * cimag(y[i]) + cimag(x[i]) * creal(y[i]);
    }
    return re + I * im;
}

double dde_complex_normalise(int n, double complex *x) {
    const double length = dde_norm(2 * n, (const double *)x);
    for (int i = 0; i < n; i++) {
        x[i] /= length;
    }
    return length;
}
