/* Osborne's iteration (Osborne, 1960) on the inverse of Delta, whose rows and columns are measured
 * by solving for a few random vectors.
 *
 * Along a chain of n stages the inverse grows as rho^n, with a rho that depends on z. Balancing
 * Delta itself would take n^2 sweeps to undo that, but the inverse is dense and takes one or two.
 * Any units give a true bound, so chance affects only the length of the steps. */
#include "rest/spectrum/sparse/balance.h"

#include "base/core/random.h"
#include "base/linalg/vector.h"

#include <float.h>

/* The cosine between the rows' and the columns' lengths. Chance alone lowers it to about 0.92. */
static const double EVEN = 0.75;

enum {
    PROBES = 3,
    MOST_SWEEPS = 6
};

dde_balance dde_balance_new(int n, dde_pool *pool) {
    const dde_balance b = {DDE_NEW(pool, double complex, PROBES *n),
                           DDE_NEW(pool, double complex, n), DDE_NEW(pool, double, n),
                           DDE_NEW(pool, double, n)};
    dde_random random = {1};
    for (int i = 0; i < PROBES * n && !pool->failed; i++) {
        b.probes[i] = cexp(I * dde_random_uniform(&random, 0, 2 * M_PI));
    }
    return b;
}

/* Both sides have the same probes, so a symmetric matrix is found exactly even. Gives the sum. */
static double measure(dde_balance *b, dde_sparse_delta *matrix, int n, bool is_transposed) {
    double *squares = is_transposed ? b->columns : b->rows, sum = 0;
    dde_fill(n, 0, squares);
    for (int k = 0; k < PROBES; k++) {
        dde_copy(2 * n, (const double *)&b->probes[k * n], (double *)b->solution);
        dde_sparse_delta_solve(matrix, is_transposed, b->solution);
        for (int i = 0; i < n; i++) {
            const double share = dde_squared(b->solution[i]) / PROBES;
            squares[i] += share;
            sum += share;
        }
    }
    return sum;
}

static double overlap(const dde_balance *b, int n) {
    double sum = 0;
    for (int i = 0; i < n; i++) {
        sum += sqrt(b->rows[i]) * sqrt(b->columns[i]);
    }
    return sum;
}

static void rescale(dde_balance *b, const dde_linear *block) {
    double *scales = b->rows;
    for (int i = 0; i < block->n; i++) {
        const double scale = sqrt(sqrt(b->rows[i]) / sqrt(b->columns[i]));
        scales[i] = isnormal(scale) ? scale : 1;
    }
    dde_linear_rescale(block, block->entries, scales);
}

double dde_balance_inverse(dde_balance *balance, dde_sparse_delta *matrix, dde_delta *delta) {
    const int n = delta->linear.n;
    for (int sweep = 0;; sweep++) {
        const double squared =
            sqrt(measure(balance, matrix, n, false)) * sqrt(measure(balance, matrix, n, true));
        if (!isnormal(squared)) {
            return NAN;
        }
        if (sweep == MOST_SWEEPS || overlap(balance, n) > EVEN * squared) {
            return sqrt(squared);
        }
        rescale(balance, &delta->linear);
        if (!dde_sparse_delta_factor(matrix, delta, delta->z, 0)) {
            return NAN;
        }
    }
}

/* The product's own, and the trace of the inverse times the rounding of Delta. */
double dde_determinant_noise(const dde_delta *delta, double inverse) {
    const double n = delta->linear.n, size = dde_largest_entry(&delta->linear) + cabs(delta->z);
    return DBL_EPSILON * (n + 4 * sqrt(n) * size * inverse);
}
