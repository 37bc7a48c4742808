/* How far the model's values are from the data, for each kind of error. */
#ifndef DDE_FIT_MISFIT_H
#define DDE_FIT_MISFIT_H

#include "studies/fit/problem.h"

/* How widely the data scatter about the model. */
typedef struct {
    double dispersion; /* of counts: the k of the variance m + m^2/k, infinite for Poisson's */
    double *spreads;   /* for each observable whose errors are not known; 1 if they are pooled */
} dde_scatter;

/* Finds the most likely scatter, given the model's values at the first `count` observations. Gives
 * what that adds to the squared residuals to make the misfit, which is never negative. */
double dde_fit_scatter(const dde_fit_problem *problem, int count, const double *values,
                       dde_scatter *scatter);

/* The residual whose square is an observation's part of the misfit, and its slope in the model's
 * value. NaN where that value is impossible. */
double dde_fit_residual(const dde_fit_problem *problem, const dde_scatter *scatter,
                        const dde_observation *own, double value, double *slope);

/* The root of Fisher's information on the model's value, in one observation. */
double dde_fit_weight(const dde_fit_problem *problem, const dde_scatter *scatter,
                      const dde_observation *own, double value);

/* Of all the data themselves, not of their logarithms, so that the kinds of error compare. */
double dde_log_likelihood(const dde_fit_problem *problem, const dde_scatter *scatter,
                          double squares);

#endif
