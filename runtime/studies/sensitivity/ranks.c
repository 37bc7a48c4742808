/* Partial rank correlation (Marino, Hogue, Ray and Kirschner, 2008): that of the ranks of two
 * columns, once the linear trend in the ranks of all others is taken out of both. It follows from
 * the regression of the outcome, as t/sqrt(t^2 + freedom) for each coefficient's t. */
#include "studies/sensitivity/global.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>

static const double UPPER_TAIL = 0.025;
/* Of the outcome's variance: a smaller part is rounding, as where one column decides it alone. */
static const double NEGLIGIBLE = 1e-12;

/* Centred, with length 1 unless all are equal. Ties share their mean rank. */
static void rank_column(int count, int width, const double *column, size_t *order, double *ranks) {
    gsl_sort_index(order, column, (size_t)width, (size_t)count);
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && column[order[end] * width] == column[order[first] * width]) {
            end++;
        }
        for (int k = first; k < end; k++) {
            ranks[order[k]] = (first + end - count) / 2.0;
        }
    }
    const double length = dde_norm(count, ranks);
    for (int k = 0; k < count && length > 0; k++) {
        ranks[k] /= length;
    }
}

/* The interval is by Fisher's transformation. */
static dde_rank_correlation judge(double value, int freedom) {
    const double reach = gsl_cdf_ugaussian_Qinv(UPPER_TAIL) / sqrt(freedom - 1);
    const double t = fabs(value) * sqrt(freedom / fmax(1 - value * value, DBL_EPSILON));
    return (dde_rank_correlation){value,
                                  {tanh(atanh(value) - reach), tanh(atanh(value) + reach)},
                                  isnan(value) ? NAN : 2 * gsl_cdf_tdist_Q(t, freedom)};
}

double dde_partial_rank_correlations(int count, int width, const double *rows, dde_pool *pool,
                                     dde_rank_correlation *correlations) {
    const int n = width - 1;
    double *ranks = DDE_NEW(pool, double, (size_t)count *width);
    size_t *order = DDE_NEW(pool, size_t, count);
    double *products = DDE_NEW(pool, double, n *width), *unit = DDE_NEW(pool, double, n);
    int *pivots = DDE_NEW(pool, int, n);
    if (pool->failed) {
        return NAN;
    }
    for (int j = 0; j < width; j++) {
        rank_column(count, width, rows + j, order, ranks + (size_t)j * count);
    }
    for (int e = 0; e < n * width; e++) {
        products[e] =
            dde_dot(count, ranks + (size_t)(e % n) * count, ranks + (size_t)(e / n) * count);
    }
    double *slopes = products + n * n;
    dde_copy(n, slopes, unit);
    if (dde_max_norm(count, ranks + (size_t)n * count) == 0 || !dde_lu(n, products, pivots)) {
        return NAN;
    }
    dde_lu_solve(n, products, pivots, slopes);
    const double explained = fmin(dde_dot(n, slopes, unit), 1);
    for (int j = 0; j < n; j++) {
        dde_fill(n, 0, unit);
        unit[j] = 1;
        dde_lu_solve(n, products, pivots, unit);
        const double own = slopes[j] * slopes[j] / unit[j], left = own + (1 - explained);
        correlations[j] =
            judge(left > NEGLIGIBLE ? copysign(sqrt(own / left), slopes[j]) : 0, count - width);
    }
    return explained;
}
