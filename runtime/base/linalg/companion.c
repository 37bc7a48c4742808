/* The eigenvalues are the roots of p(v) = v^n - sum_j a_j v^(n-1-j), where a is the first row.
 * The Ehrlich-Aberth iteration finds them together: Newton's method on p over the other roots'
 * factors (Aberth, 1973). */
#include "base/linalg/dense.h"

#include "base/linalg/vector.h"

#include <float.h>
#include <math.h>

enum {
    MOST_SWEEPS = 60
};

/* Moves one root. True if p was already within its rounding of 0 there. */
static bool improve(int n, const double complex *a, double complex *values, int k) {
    const double complex v = values[k];
    const double modulus = cabs(v);
    double complex p = 1, slope = 0, repulsion = 0;
    double size = 1;
    for (int j = 0; j < n; j++) {
        const double complex gap = v - values[j];
        repulsion += j == k ? 0 : conj(gap) / dde_squared(gap);
        slope = slope * v + p;
        p = p * v - a[j * n];
        size = size * modulus + fabs(creal(p)) + fabs(cimag(p));
    }
    values[k] -= p / (slope - p * repulsion);
    return cabs(p) <= 8 * DBL_EPSILON * size;
}

/* They start on the circle of their geometric mean. */
static bool find_values(int n, const double complex *a, double complex *values) {
    const double complex first = cpow(a[(n - 1) * n], 1.0 / n);
    for (int k = 0; k < n; k++) {
        values[k] = first * cexp(I * (2 * M_PI * k + 0.4) / n);
    }
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        bool is_done = true;
        for (int k = 0; k < n; k++) {
            is_done &= improve(n, a, values, k);
        }
        if (!dde_all_finite(2 * n, (const double *)values)) {
            return false;
        }
        if (is_done) {
            return true;
        }
    }
    return false;
}

/* The conjugate of the left vector has y_(j+1) = v y_j - a_j, with y_0 = 1 and y_n = 0. That is
 * solved in the direction in which errors shrink. */
static bool find_vectors(int n, const double complex *a, double complex v, double complex *left,
                         double complex *right) {
    const double complex inverse = 1 / v;
    const bool is_inside = dde_squared(v) < 1;
    double complex y = is_inside ? 1 : 0;
    for (int j = 0; j < n; j++) {
        right[j] = j == 0 ? 1 : right[j - 1] * inverse;
        if (is_inside) {
            left[j] = conj(y);
            y = v * y - a[j * n];
        } else {
            y = (y + a[(n - 1 - j) * n]) * inverse;
            left[n - 1 - j] = conj(y);
        }
    }
    return isnormal(dde_complex_normalise(n, left)) && isnormal(dde_complex_normalise(n, right));
}

bool dde_companion_eigen(int n, const double complex *a, double complex *values,
                         double complex *left, double complex *right) {
    bool is_found = a[(n - 1) * n] != 0 && find_values(n, a, values);
    for (int k = 0; k < n && is_found; k++) {
        is_found = find_vectors(n, a, values[k], &left[k * n], &right[k * n]);
    }
    return is_found;
}
