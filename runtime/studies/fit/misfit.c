/* Every kind of error is fitted as a sum of squares. With one variance for all, the misfit is the
 * plain sum. Otherwise it is -2 log likelihood, up to a constant: the squares of standardised
 * residuals, or for counts of deviance residuals, plus a part that depends on the scatter alone.
 *
 * The scatter is set to its best value at every trial. The misfit's gradient is then that of the
 * squares with the scatter held, so the search needs no derivatives in it. */
#include "studies/fit/misfit.h"

#include <float.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_min.h>
#include <gsl/gsl_sf_gamma.h>

enum {
    MOST_ITERATIONS = 100
};

/* The least spread, as a share of a column's size. On part of the data it is large, since a column
 * with few observations there could be met exactly. */
static const double LEAST_SPREAD = 1e-14, LEAST_EARLY_SPREAD = 0.03;

/* A dispersion is sought between the first and this many times the largest count, where the
 * variance is all but Poisson's. The last is the precision of its logarithm. */
static const double LEAST_DISPERSION = 1e-4, MOST_DISPERSION = 1e6, DISPERSION_PRECISION = 1e-6;

static const double NEAR_COUNT = 1e-4; /* relative: nearer than this, the deviance cancels */

/* u - 1 - log(u). */
static double log_gap(double u) {
    const double e = u - 1;
    return fabs(e) < NEAR_COUNT ? e * e * (0.5 - e / 3 + e * e / 4) : e - log(u);
}

/* In the tail of an outbreak a mean such as C - C(t - 1) is rounding, of either sign. Against a
 * count of 0, a negative mean therefore costs as much as the positive one, and is no failure. */
static double deviance(double count, double mean, double k) {
    if (count == 0) {
        return 2 * (isinf(k) ? fabs(mean) : k * log1p(fabs(mean) / k));
    }
    const double relief = isinf(k) ? 0 : (count + k) * log_gap((mean + k) / (count + k));
    const double half = count * log_gap(mean / count) - relief;
    return half < 0 ? 0 : 2 * half;
}

/* -2 log of the ratio of two chances of a count that equals its mean: with the dispersion k, and
 * by Poisson's law. Gamma* is what Stirling's formula leaves of the gamma function. */
static double dispersion_cost(double count, double k) {
    return isinf(k) ? 0
                    : log1p(count / k) + 2 * log(gsl_sf_gammastar(k) / gsl_sf_gammastar(count + k));
}

typedef struct {
    const dde_observation *items;
    int count;
    const double *values; /* NULL leaves the deviances out */
} counts;

static double misfit_of_counts(double log_k, void *context) {
    const counts *all = context;
    const double k = exp(log_k);
    double sum = 0;
    for (int i = 0; i < all->count; i++) {
        sum += dispersion_cost(all->items[i].value, k) +
               (all->values ? deviance(all->items[i].value, all->values[i], k) : 0);
    }
    return sum;
}

/* By Brent's method, between ends that are taken as higher than the start. */
static double best_dispersion(counts all) {
    double largest = 1;
    for (int i = 0; i < all.count; i++) {
        largest = fmax(largest, all.items[i].value);
    }
    const double poisson = misfit_of_counts(INFINITY, &all), start = log(largest) / 2 + 1;
    gsl_function function = {misfit_of_counts, &all};
    gsl_min_fminimizer *search =
        isfinite(poisson) ? gsl_min_fminimizer_alloc(gsl_min_fminimizer_brent) : NULL;
    if (!search) {
        return NAN;
    }
    int status = gsl_min_fminimizer_set_with_values(
        search, &function, start, misfit_of_counts(start, &all), log(LEAST_DISPERSION), DBL_MAX,
        log(MOST_DISPERSION * largest), DBL_MAX);
    for (int k = 0; status == GSL_SUCCESS && k < MOST_ITERATIONS &&
                    search->x_upper - search->x_lower > DISPERSION_PRECISION;
         k++) {
        status = gsl_min_fminimizer_iterate(search);
    }
    const double best = search->f_minimum < poisson ? exp(search->x_minimum) : INFINITY;
    gsl_min_fminimizer_free(search);
    return best;
}

static double plain_residual(dde_noise noise, double observed, double value) {
    return noise == DDE_NOISE_LOG ? log(value / observed) : value - observed;
}

static double fit_spread(const dde_fit_problem *problem, int count, const double *values,
                         int observable, double *spread) {
    double n = 0, squares = 0, size = 0;
    for (int i = 0; i < count; i++) {
        const dde_observation *own = &problem->data.items[i];
        if (own->observable == observable && isnan(own->sd)) {
            n++;
            squares += pow(plain_residual(problem->noise, own->value, values[i]), 2);
            size = fmax(size, problem->noise == DDE_NOISE_LOG ? 1 : fabs(own->value));
        }
    }
    const double least =
        (size > 0 ? size : 1) * (count < problem->data.count ? LEAST_EARLY_SPREAD : LEAST_SPREAD);
    *spread = fmax(sqrt(squares / n), least);
    return 2 * n * log(*spread / least);
}

double dde_fit_scatter(const dde_fit_problem *problem, int count, const double *values,
                       dde_scatter *scatter) {
    const dde_observation *items = problem->data.items;
    scatter->dispersion = problem->noise != DDE_NOISE_NEGATIVE_BINOMIAL ? INFINITY
                          : problem->dispersion > 0
                              ? problem->dispersion
                              : best_dispersion((counts){items, count, values});
    double cost = isinf(scatter->dispersion)
                      ? 0
                      : misfit_of_counts(log(scatter->dispersion), &(counts){items, count, NULL});
    for (int k = 0; k < problem->data.n_observables; k++) {
        scatter->spreads[k] = 1;
        cost += problem->has_own_spreads
                    ? fit_spread(problem, count, values, k, &scatter->spreads[k])
                    : 0;
    }
    return cost < 0 ? 0 : cost;
}

static double spread_of(const dde_scatter *scatter, const dde_observation *own) {
    return isnan(own->sd) ? scatter->spreads[own->observable] : own->sd;
}

double dde_fit_weight(const dde_fit_problem *problem, const dde_scatter *scatter,
                      const dde_observation *own, double value) {
    if (dde_has_counts(problem)) {
        return value != 0 ? 1 / sqrt(fabs(value) * (1 + fabs(value) / scatter->dispersion)) : 0;
    }
    return 1 / (spread_of(scatter, own) * (problem->noise == DDE_NOISE_LOG ? value : 1));
}

double dde_fit_residual(const dde_fit_problem *problem, const dde_scatter *scatter,
                        const dde_observation *own, double value, double *slope) {
    *slope = dde_fit_weight(problem, scatter, own, value);
    if (!dde_has_counts(problem)) {
        return plain_residual(problem->noise, own->value, value) / spread_of(scatter, own);
    }
    const double gap = value - own->value;
    const double residual = copysign(sqrt(deviance(own->value, value, scatter->dispersion)), gap);
    if (fabs(gap) > NEAR_COUNT * NEAR_COUNT * own->value && residual != 0) {
        *slope *= *slope * gap / residual;
    }
    return residual;
}

double dde_log_likelihood(const dde_fit_problem *problem, const dde_scatter *scatter,
                          double squares) {
    const int n = problem->data.count;
    double sum = dde_is_pooled(problem) ? -0.5 * n * (log(squares / n) + 1) : -squares / 2;
    for (const dde_observation *own = problem->data.items; own < problem->data.items + n; own++) {
        const double y = own->value;
        if (!dde_has_counts(problem)) {
            sum -= log(sqrt(2 * M_PI) * spread_of(scatter, own) *
                       (problem->noise == DDE_NOISE_LOG ? y : 1));
        } else if (y > 0) {
            sum -= log(sqrt(2 * M_PI * y) * gsl_sf_gammastar(y)) +
                   dispersion_cost(y, scatter->dispersion) / 2;
        }
    }
    return sum;
}
