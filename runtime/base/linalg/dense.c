#include "base/linalg/dense.h"

#include "base/core/pool.h"
#include "base/linalg/vector.h"

#include <lapacke.h>
#include <math.h>

/* LAPACK stops the process on an illegal argument, and a leading dimension of 0 is one. */
static int leading(int n) {
    return n > 0 ? n : 1;
}

/* Up to this size, LAPACK's calls cost more than its arithmetic. */
enum {
    MOST_FACTORED_HERE = 12
};

static int pivot_row(int n, const double *column, int k) {
    int best = k;
    for (int i = k + 1; i < n; i++) {
        best = fabs(column[i]) > fabs(column[best]) ? i : best;
    }
    return best;
}

static void swap_rows(int n, double *a, int i, int k) {
    for (double *column = a; i != k && column < a + n * n; column += n) {
        const double kept = column[i];
        column[i] = column[k];
        column[k] = kept;
    }
}

/* Gaussian elimination with partial pivoting, in LAPACK's format. As there, a zero pivot does not
 * stop it. */
static bool factor_small(int n, double *a, int *pivots) {
    bool is_regular = true;
    for (int k = 0; k < n; k++) {
        double *own = a + k * n;
        pivots[k] = pivot_row(n, own, k) + 1;
        swap_rows(n, a, pivots[k] - 1, k);
        is_regular &= own[k] != 0;
        for (int i = k + 1; own[k] != 0 && i < n; i++) {
            const double share = own[i] /= own[k];
            for (int j = k + 1; j < n; j++) {
                a[i + j * n] -= share * a[k + j * n];
            }
        }
    }
    return is_regular;
}

bool dde_lu(int n, double *a, int *pivots) {
    const bool is_regular = n <= MOST_FACTORED_HERE
                                ? factor_small(n, a, pivots)
                                : LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, a, n, pivots) == 0;
    return is_regular && dde_all_finite(n * n, a);
}

/* The substitutions take two columns at a time. For small matrices
 * that is much faster than the reference BLAS. */
static void solve_lower(int n, const double *restrict lu, double *restrict b) {
    for (int j = 0; j + 1 < n; j += 2) {
        const double *first = lu + (size_t)j * (size_t)n, *second = first + n;
        const double x = b[j], y = b[j + 1] -= x * first[j + 1];
#pragma omp simd
        for (int i = j + 2; i < n; i++) {
            b[i] = b[i] - x * first[i] - y * second[i];
        }
    }
}

static void solve_upper(int n, const double *restrict lu, double *restrict b) {
    for (int j = n - 1; j > 0; j -= 2) {
        const double *first = lu + (size_t)j * (size_t)n, *second = first - n;
        const double x = b[j] /= first[j];
        const double y = b[j - 1] = (b[j - 1] - x * first[j - 1]) / second[j - 1];
#pragma omp simd
        for (int i = 0; i < j - 1; i++) {
            b[i] = b[i] - x * first[i] - y * second[i];
        }
    }
    if (n % 2 == 1) {
        b[0] /= lu[0];
    }
}

void dde_lu_solve(int n, const double *lu, const int *pivots, double *b) {
    for (int i = 0; i < n; i++) {
        const double pivot = b[pivots[i] - 1];
        b[pivots[i] - 1] = b[i];
        b[i] = pivot;
    }
    solve_lower(n, lu, b);
    solve_upper(n, lu, b);
}

int dde_lu_sign(int n, const double *lu, const int *pivots) {
    int sign = 1;
    for (int i = 0; i < n; i++) {
        const bool swapped = pivots[i] != i + 1;
        if (swapped != (lu[i + i * n] < 0)) {
            sign = -sign;
        }
    }
    return sign;
}

bool dde_eigenvalues(int n, double *a, double complex *values) {
    if (n == 1) {
        values[0] = a[0];
        return isfinite(a[0]);
    }
    dde_pool scratch = {0};
    double *parts = DDE_NEW(&scratch, double, 2 * n);
    const bool ok = parts && dde_all_finite(n * n, a) &&
                    LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, a, leading(n), parts, parts + n,
                                  NULL, 1, NULL, 1) == 0;
    for (int i = 0; ok && i < n; i++) {
        values[i] = parts[i] + I * parts[n + i];
    }
    dde_pool_free(&scratch);
    return ok;
}

bool dde_hessenberg_eigenvalues(int n, double *a, double complex *values) {
    dde_pool scratch = {0};
    double *parts = DDE_NEW(&scratch, double, 13 * n); /* LAPACK can use 11 n for its work */
    const bool ok = parts && dde_all_finite(n * n, a) &&
                    LAPACKE_dhseqr_work(LAPACK_COL_MAJOR, 'E', 'N', n, 1, n, a, leading(n), parts,
                                        parts + n, NULL, 1, parts + 2 * n, leading(11 * n)) == 0;
    for (int i = 0; ok && i < n; i++) {
        values[i] = parts[i] + I * parts[n + i];
    }
    dde_pool_free(&scratch);
    return ok;
}

bool dde_complex_eigentriples(int n, double complex *a, double complex *values,
                              double complex *left, double complex *right) {
    return dde_all_finite(2 * n * n, (const double *)a) &&
           LAPACKE_zgeev(LAPACK_COL_MAJOR, left ? 'V' : 'N', 'V', n, a, leading(n), values, left,
                         leading(n), right, leading(n)) == 0;
}

bool dde_svd(int n, double *a, double *s, double *u, double *vh) {
    dde_pool scratch = {0};
    double *unconverged = DDE_NEW(&scratch, double, n);
    const char job = u ? 'A' : 'N';
    const bool ok = unconverged && dde_all_finite(n * n, a) &&
                    LAPACKE_dgesvd(LAPACK_COL_MAJOR, job, job, n, n, a, leading(n), s, u,
                                   leading(n), vh, leading(n), unconverged) == 0;
    dde_pool_free(&scratch);
    return ok;
}
