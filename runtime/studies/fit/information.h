/* What a Jacobian of residuals tells about the parameters. */
#ifndef DDE_FIT_INFORMATION_H
#define DDE_FIT_INFORMATION_H

#include "studies/fit/problem.h"

/* The singular value decomposition of the Jacobian, once its columns have length 1. */
typedef struct {
    int count, rank;
    double *lengths;    /* of the columns; 0 for one that is left out or has no effect */
    double *sizes;      /* falling */
    double *directions; /* entry [j*count + k] is parameter j of direction k */
    double decrement;   /* what a Gauss-Newton step would take off the sum of squares */
} dde_information;

/* The Jacobian is row-major, with a row for each of the first observations and one more, and is
 * destroyed. Columns that are not `is_free` are left out. `accuracy` is its relative error. False
 * if memory runs out or the Jacobian is not finite. */
bool dde_information_of(const dde_fit_problem *problem, int n_rows, double *jacobian,
                        const double *residuals, const bool *is_free, double accuracy,
                        dde_pool *pool, dde_information *information);

/* a (J^T J)^+ b, for the gradients a and b of two functions of the parameters. */
double dde_unit_covariance(const dde_information *information, const double *a, const double *b);

/* The same for two of the parameters themselves. */
double dde_parameter_covariance(const dde_information *information, int i, int j);

/* Whether a function with this gradient stays the same along all that the data cannot see. Columns
 * of length 0 are not looked at. */
bool dde_is_estimable(const dde_information *information, const double *gradient);

/* Whether some such change moves both parameters. */
bool dde_are_confounded(const dde_information *information, int a, int b);

#endif
