/* Inverse iteration for the right and left null vectors of Delta at or near a root, on dense or
 * sparse factors. At an exact root Delta is singular, and a shift below its rounding then makes it
 * just regular, which changes the vectors by no more than rounding does. */
#include "rest/spectrum/eigenpair.h"

#include "base/core/random.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/sparse/matrix.h"

#include <float.h>
#include <math.h>

static const double FIRST_SHIFT = DBL_EPSILON / 1e4; /* of Delta's size: below its rounding */
static const double LEAST_SIZE = 1e-50; /* where Delta is 0; squares of its inverse stay finite */
static const int MOST_SHIFTS = 6;       /* each is 50 times the last, so the rounding is passed */
static const int LEAST_SPARSE = 60;     /* states, for sparse factors to pay */
static const double DENSEST = 0.1;      /* and the greatest share of entries that are not 0 */

dde_eigenpair dde_eigenpair_sparse(const dde_linear *linear, dde_sparse_delta *factors,
                                   dde_pool *pool) {
    return (dde_eigenpair){.delta = dde_delta_new(linear, pool),
                           .right = DDE_NEW(pool, double complex, linear->n),
                           .left = DDE_NEW(pool, double complex, linear->n),
                           .work = DDE_NEW(pool, double complex, linear->n),
                           .sparse = factors};
}

dde_eigenpair dde_eigenpair_new(const dde_linear *linear, dde_pool *pool) {
    const size_t n = (size_t)linear->n;
    dde_eigenpair pair = dde_eigenpair_sparse(linear, NULL, pool);
    pair.lu = DDE_NEW(pool, double complex, (n * n));
    pair.pivots = DDE_NEW(pool, int, n);
    return pair;
}

dde_eigenpair dde_eigenpair_for(const dde_linear *linear, dde_pool *pool) {
    if (linear->n < LEAST_SPARSE || linear->n_entries > DENSEST * linear->n * linear->n ||
        pool->failed) {
        return dde_eigenpair_new(linear, pool);
    }
    const dde_sparse_delta factors = dde_sparse_delta_new(linear, pool);
    if (factors.lu) {
        dde_sparse_lu_pivot_strictly(factors.lu);
    }
    return dde_eigenpair_sparse(linear, DDE_COPY(pool, dde_sparse_delta, &factors, 1), pool);
}

static bool factor_shifted(dde_eigenpair *pair, double complex z, double shift) {
    const int n = pair->delta.linear.n;
    if (pair->sparse) {
        return dde_sparse_delta_factor(pair->sparse, &pair->delta, z, shift);
    }
    dde_delta_at(&pair->delta, z, pair->lu);
    for (int i = 0; i < n; i++) {
        pair->lu[i + i * n] +=
            shift * (n + i) / n; /* a nilpotent Delta feels an even one squared */
    }
    return dde_complex_lu(n, pair->lu, pair->pivots);
}

bool dde_eigenpair_factor(dde_eigenpair *pair, double complex z) {
    double shift = 0;
    for (int tries = 0; tries <= MOST_SHIFTS; tries++) {
        pair->is_shifted = tries > 0;
        if (factor_shifted(pair, z, shift)) {
            return true;
        }
        const double size = dde_rough_size(z) + dde_largest_entry(&pair->delta.linear);
        shift = tries == 0 ? FIRST_SHIFT * fmax(size, LEAST_SIZE) : 50 * shift;
    }
    return false;
}

void dde_eigenpair_divide(const dde_eigenpair *pair, double complex *b) {
    if (pair->sparse) {
        dde_sparse_delta_solve(pair->sparse, false, b);
    } else {
        dde_complex_lu_solve(pair->delta.linear.n, pair->lu, pair->pivots, b);
    }
}

double complex dde_eigenpair_solve(dde_eigenpair *pair) {
    const int n = pair->delta.linear.n;
    dde_eigenpair_divide(pair, pair->right);
    const double complex response = dde_complex_dot(n, pair->left, pair->right);
    if (pair->sparse) {
        dde_sparse_delta_solve(pair->sparse, true, pair->left);
    } else {
        dde_complex_lu_solve_transposed(n, pair->lu, pair->pivots, pair->left);
    }
    return response;
}

void dde_eigenpair_seed(dde_eigenpair *pair, int seed) {
    dde_random random = {(uint64_t)seed};
    for (int i = 0; i < pair->delta.linear.n; i++) {
        pair->right[i] = cexp(I * dde_random_uniform(&random, 0, 6));
        pair->left[i] = cexp(I * dde_random_uniform(&random, 0, 6));
    }
}

double dde_eigenpair_iterate(dde_eigenpair *pair, dde_combination along) {
    const int n = pair->delta.linear.n;
    for (int side = 0; side < 2; side++) {
        double complex *v = side ? pair->left : pair->right;
        dde_delta_times(&pair->delta, along, side, v, pair->work);
        dde_copy(2 * n, (const double *)pair->work, (double *)v);
    }
    dde_eigenpair_solve(pair);
    dde_complex_normalise(n, pair->left);
    return dde_complex_normalise(n, pair->right);
}

double complex dde_eigenpair_form(const dde_eigenpair *pair, dde_combination combination) {
    dde_delta_times(&pair->delta, combination, false, pair->right, pair->work);
    return dde_complex_dot(pair->delta.linear.n, pair->left, pair->work);
}

double dde_eigenpair_terms(const dde_eigenpair *pair) {
    const dde_delta *delta = &pair->delta;
    const double size = dde_rough_size(delta->z);
    double terms = 0;
    for (int i = 0; i < delta->linear.n; i++) {
        terms += size * dde_rough_size(pair->left[i] * pair->right[i]);
    }
    for (int e = 0; e < delta->linear.n_entries; e++) {
        const dde_entry *entry = &delta->linear.entries[e];
        terms +=
            dde_rough_size(entry->value * pair->left[entry->row] * pair->right[entry->column]) *
            (dde_rough_size(delta->values[entry->op]) +
             size * dde_rough_size(delta->slopes[entry->op]));
    }
    return terms;
}
