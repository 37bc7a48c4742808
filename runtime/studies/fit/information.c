/* The linear theory of nonlinear regression (Bates and Watts, 1988). A direction in which the
 * scaled Jacobian is singular is one that the data cannot see. */
#include "studies/fit/information.h"

#include "base/linalg/vector.h"

#include <float.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>

/* A singular value must exceed the Jacobian's error this many times to count. */
static const double CLEAR_OF_ERROR = 30;
/* A smaller part in an unseen direction, which has length 1, is that error too. */
static const double LEAST_PART = 1e-3;

static void scale_columns(gsl_matrix *jacobian, const bool *is_free, double *lengths) {
    for (size_t j = 0; j < jacobian->size2; j++) {
        gsl_vector_view column = gsl_matrix_column(jacobian, j);
        lengths[j] = is_free[j] ? gsl_blas_dnrm2(&column.vector) : 0;
        lengths[j] = isfinite(1 / lengths[j]) ? lengths[j] : 0;
        gsl_vector_scale(&column.vector, lengths[j] > 0 ? 1 / lengths[j] : 0);
    }
}

/* The integrator's error in a row is relative to the largest that the rows of the same observable
 * have been so far. The last row is on its own. */
static const double *row_sizes(const dde_data *data, const gsl_matrix *jacobian, dde_pool *pool) {
    double *sizes = DDE_NEW(pool, double, jacobian->size1);
    double *peaks = DDE_NEW(pool, double, data->n_observables + 1);
    for (size_t i = 0; !pool->failed && i < jacobian->size1; i++) {
        double *peak =
            &peaks[i + 1 < jacobian->size1 ? data->items[i].observable : data->n_observables];
        *peak =
            fmax(*peak, dde_max_norm((int)jacobian->size2, gsl_matrix_const_ptr(jacobian, i, 0)));
        sizes[i] = *peak;
    }
    return sizes;
}

/* An error E in the Jacobian changes a singular value by u^T E v. Only the rows that u weighs add
 * to that, so one very sensitive observation does not hide what the others show. */
static void count_directions(const gsl_matrix *u, const double *rows, const double *residuals,
                             double accuracy, dde_information *information) {
    for (int k = 0; k < information->count; k++) {
        double part = 0, error = DBL_EPSILON;
        for (size_t i = 0; i < u->size1; i++) {
            part += gsl_matrix_get(u, i, (size_t)k) * residuals[i];
            error += fabs(gsl_matrix_get(u, i, (size_t)k)) * rows[i] * accuracy;
        }
        if (information->sizes[k] <= CLEAR_OF_ERROR * error) {
            return;
        }
        information->decrement += part * part;
        information->rank++;
    }
}

bool dde_information_of(const dde_fit_problem *problem, int n_rows, double *jacobian,
                        const double *residuals, const bool *is_free, double accuracy,
                        dde_pool *pool, dde_information *information) {
    const int count = problem->count;
    *information = (dde_information){.count = count,
                                     .lengths = DDE_NEW(pool, double, count),
                                     .sizes = DDE_NEW(pool, double, count),
                                     .directions = DDE_NEW(pool, double, count *count)};
    double *room = DDE_NEW(pool, double, count);
    if (pool->failed || !dde_all_finite(n_rows * count, jacobian)) {
        return false;
    }
    const size_t n = (size_t)n_rows, p = (size_t)count;
    gsl_matrix_view u = gsl_matrix_view_array(jacobian, n, p);
    gsl_matrix_view v = gsl_matrix_view_array(information->directions, p, p);
    gsl_vector_view sizes = gsl_vector_view_array(information->sizes, p);
    gsl_vector_view work = gsl_vector_view_array(room, p);
    scale_columns(&u.matrix, is_free, information->lengths);
    const double *rows = row_sizes(&problem->data, &u.matrix, pool);
    if (pool->failed ||
        gsl_linalg_SV_decomp(&u.matrix, &v.matrix, &sizes.vector, &work.vector) != GSL_SUCCESS) {
        return false;
    }
    count_directions(&u.matrix, rows, residuals, accuracy, information);
    return true;
}

static double part_along(const dde_information *information, const double *gradient, int k) {
    double part = 0;
    for (int j = 0; j < information->count; j++) {
        const double length = information->lengths[j];
        part += length > 0
                    ? gradient[j] / length * information->directions[j * information->count + k]
                    : 0;
    }
    return part;
}

double dde_unit_covariance(const dde_information *information, const double *a, const double *b) {
    double sum = 0;
    for (int k = 0; k < information->rank; k++) {
        const double size = information->sizes[k];
        sum += part_along(information, a, k) * part_along(information, b, k) / (size * size);
    }
    return sum;
}

double dde_parameter_covariance(const dde_information *information, int i, int j) {
    double a[DDE_MOST_ESTIMATED] = {0}, b[DDE_MOST_ESTIMATED] = {0};
    a[i] = b[j] = 1;
    return dde_unit_covariance(information, a, b);
}

bool dde_is_estimable(const dde_information *information, const double *gradient) {
    double unseen = 0, all = 0;
    for (int k = 0; k < information->count; k++) {
        const double part = part_along(information, gradient, k);
        unseen += k < information->rank ? 0 : part * part;
        all += part * part;
    }
    return unseen <= LEAST_PART * LEAST_PART * all;
}

bool dde_are_confounded(const dde_information *information, int a, int b) {
    const int count = information->count, rank = information->rank;
    const double *directions = information->directions;
    return fabs(dde_dot(count - rank, directions + a * count + rank,
                        directions + b * count + rank)) > LEAST_PART * LEAST_PART;
}
