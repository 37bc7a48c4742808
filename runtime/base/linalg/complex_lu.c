/* Gaussian elimination by columns, A P = L U (Golub and Van Loan, 2013). Unlike LAPACK's it skips
 * zeros, so its cost falls with their number in the factors, and it has no overhead at small n. */
#include "base/linalg/dense.h"

#include "base/linalg/quad.h"
#include "base/linalg/vector.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* y = a x, plus y if `adds`. In real arithmetic, two entries at once: C's complex product checks
 * every result for NaN. */
DDE_SPECIALISED void multiply(int n, double complex a, const double complex *x, double complex *y,
                              bool adds) {
    const double re = creal(a), im = cimag(a);
    const dde_quad turn = {-im, im, -im, im};
    const double *from = (const double *)x;
    double *to = (double *)y;
    int i = 0;
    for (; i + 4 <= 2 * n; i += 4) {
        const dde_quad parts = DDE_QUAD_IN(from + i);
        const dde_quad swapped = {parts[1], parts[0], parts[3], parts[2]};
        if (adds) {
            DDE_QUAD(to + i) += re * parts + turn * swapped;
        } else {
            DDE_QUAD(to + i) = re * parts + turn * swapped;
        }
    }
    if (i < 2 * n) {
        const double product[] = {re * from[i] - im * from[i + 1], re * from[i + 1] + im * from[i]};
        to[i] = adds ? to[i] + product[0] : product[0];
        to[i + 1] = adds ? to[i + 1] + product[1] : product[1];
    }
}

DDE_CLONED void add_multiple(int n, double complex a, const double complex *x, double complex *y) {
    multiply(n, a, x, y, true);
}

void dde_complex_axpy(int n, double complex a, const double complex *x, double complex *y) {
    add_multiple(n, a, x, y);
}

/* One branch, where a complex comparison takes four. */
DDE_SPECIALISED bool is_zero(const double complex *z) {
    uint64_t bits[2];
    memcpy(bits, z, sizeof bits);
    return (bits[0] | bits[1]) << 1 == 0;
}

DDE_SPECIALISED void swap_columns(int n, double complex *a, int j, int k) {
    for (int i = 0; i < n && j != k; i++) {
        const double complex kept = a[i + j * n];
        a[i + j * n] = a[i + k * n];
        a[i + k * n] = kept;
    }
}

/* In row k from the diagonal on: the column of the largest entry, and of the last that is not 0. */
DDE_SPECIALISED int scan_row(int n, const double complex *a, int k, int *last) {
    int best = k;
    double largest = dde_rough_size(a[k + k * n]);
    *last = k;
    for (int j = k + 1; j < n; j++) {
        if (!is_zero(&a[k + j * n])) {
            const double size = dde_rough_size(a[k + j * n]);
            best = size > largest ? j : best;
            largest = size > largest ? size : largest;
            *last = j;
        }
    }
    return best;
}

/* Leaves L in a, with the pivots' reciprocals on its diagonal, and -U above it. Either records the
 * exchanges in `pivots`, or does the same column operations on `inverse`. */
DDE_CLONED bool eliminate(int n, double complex *a, int *pivots, double complex *inverse,
                          double complex *direction) {
    int filled = 0; /* the pivots' columns of the inverse are 0 from this row on */
    for (int k = 0; k < n; k++) {
        int last = k;
        const int best = scan_row(n, a, k, &last);
        filled = best >= filled ? best + 1 : filled;
        swap_columns(n, a, best, k);
        if (inverse) {
            swap_columns(n, inverse, best, k);
        } else {
            pivots[k] = best;
        }
        const double size = dde_rough_size(a[k + k * n]);
        if (!(size > 0 && isfinite(size))) {
            return false;
        }
        const double complex unit = a[k + k * n] / size;
        const double length = dde_squared(unit);
        *direction *= unit / (best == k ? sqrt(length) : -sqrt(length));
        a[k + k * n] = conj(unit) / (length * size);
        for (int j = k + 1; j <= last; j++) {
            if (!is_zero(&a[k + j * n])) {
                const double complex factor = a[k + j * n] *= -a[k + k * n];
                multiply(n - k - 1, factor, &a[k + 1 + k * n], &a[k + 1 + j * n], true);
                if (inverse) {
                    multiply(filled, factor, &inverse[k * n], &inverse[j * n], true);
                }
            }
        }
    }
    return true;
}

DDE_CLONED void substitute_back(int n, const double complex *a, double complex *inverse) {
    for (int k = n - 1; k >= 0; k--) {
        for (int j = k + 1; j < n; j++) {
            if (!is_zero(&a[j + k * n])) {
                multiply(n, -a[j + k * n], &inverse[j * n], &inverse[k * n], true);
            }
        }
        multiply(n, a[k + k * n], &inverse[k * n], &inverse[k * n], false);
    }
}

bool dde_complex_invert(int n, double complex *a, double complex *inverse,
                        double complex *direction) {
    memset(inverse, 0, (size_t)n * (size_t)n * sizeof *inverse);
    for (int i = 0; i < n; i++) {
        inverse[i + i * n] = 1;
    }
    *direction = 1;
    if (!eliminate(n, a, NULL, inverse, direction)) {
        return false;
    }
    substitute_back(n, a, inverse);
    return true;
}

bool dde_complex_lu(int n, double complex *a, int *pivots) {
    double complex direction = 1;
    return eliminate(n, a, pivots, NULL, &direction) &&
           dde_all_finite(2 * n * n, (const double *)a);
}

void dde_complex_lu_solve(int n, const double complex *lu, const int *pivots, double complex *b) {
    for (int k = 0; k < n; k++) {
        b[k] *= lu[k + k * n];
        add_multiple(n - k - 1, -b[k], &lu[k + 1 + k * n], &b[k + 1]);
    }
    for (int k = n - 1; k > 0; k--) {
        add_multiple(k, b[k], &lu[k * n], b);
    }
    for (int k = n - 1; k >= 0; k--) {
        swap_columns(1, b, k, pivots[k]);
    }
}

void dde_complex_lu_solve_transposed(int n, const double complex *lu, const int *pivots,
                                     double complex *b) {
    for (int k = 0; k < n; k++) {
        swap_columns(1, b, k, pivots[k]);
        b[k] += dde_complex_dot(k, &lu[k * n], b);
    }
    for (int k = n - 1; k >= 0; k--) {
        b[k] = (b[k] - dde_complex_dot(n - k - 1, &lu[k + 1 + k * n], &b[k + 1])) * lu[k + k * n];
    }
}
