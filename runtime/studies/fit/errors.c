/* Standard errors, correlations and bands by linearisation (Bates and Watts, 1988). For counts the
 * information is Fisher's, and the variance is known. */
#include "studies/fit/stages.h"

#include "base/linalg/vector.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>

enum {
    LEAST_CURVE_POINTS = 400,
    MOST_CURVE_POINTS = 4000
};

/* The rank is judged on gradients with this tolerance, or from differences with this error. */
static const double EXACT_RTOL = 1e-9;
static const double DIFFERENCE_ERROR = 1e-6;
/* A parameter has no effect if a change of its own size, or of 1, moves the fit by this share. */
static const double NO_EFFECT = 1e-11;

/* Turns the gradients of the values into the rows whose products are the information. */
static void weigh_rows(const dde_fitting *fitting, double *gradients) {
    const dde_fit_problem *problem = fitting->problem;
    const dde_fit *fit = fitting->fit;
    for (int i = 0; i < problem->data.count; i++) {
        double weight = 0;
        fit->residuals[i] = -dde_fit_residual(problem->noise, problem->data.items[i].value,
                                              fit->fitted[i], &weight);
        if (problem->noise == DDE_NOISE_POISSON) {
            weight = fit->fitted[i] != 0 ? 1 / sqrt(fabs(fit->fitted[i])) : 0;
        }
        for (int j = 0; j < problem->count; j++) {
            gradients[i * problem->count + j] *= weight;
        }
    }
}

/* Scaling would blow a column of rounding errors up into one that seems to count. */
static bool has_effect(const dde_fitting *fitting, const double *gradients, int j, double share) {
    const dde_fit_problem *problem = fitting->problem;
    double largest = 0;
    for (int i = 0; i < problem->data.count; i++) {
        largest = fmax(largest, fabs(gradients[i * problem->count + j] / fitting->fit->fitted[i]));
    }
    const double size = fabs(fitting->best.estimates[j]);
    return largest * (fitting->inexact && size > 0 ? size : fmax(size, 1)) > share;
}

static dde_status find_information(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_fit *fit = fitting->fit;
    const int n = problem->data.count;
    double *gradients = DDE_NEW(fitting->pool, double, (size_t)n * problem->count);
    if (fitting->pool->failed) {
        return dde_no_memory(fitting->log);
    }
    if (!dde_predict_gradients(
            fitting->trials, fitting->best.estimates, (dde_points){n, problem->data.items},
            fmin(EXACT_RTOL, fitting->trials->shared->rtol), fit->fitted, gradients)) {
        return fitting->trials->shared->is_stopped
                   ? DDE_INTERRUPTED
                   : dde_fail(fitting->log, "the best fit has no gradient: %s",
                              fitting->trials->log.message);
    }
    fitting->inexact = fitting->trials->inexact;
    fitting->remarks = dde_copy_notes(&fitting->trials->log, fitting->pool, &fitting->n_remarks);
    const bool is_exact = !fitting->inexact;
    bool is_free[DDE_MOST_ESTIMATED];
    for (int j = 0; j < problem->count; j++) {
        const bool acts =
            has_effect(fitting, gradients, j, is_exact ? NO_EFFECT : DIFFERENCE_ERROR);
        fit->estimates[j].group = acts ? DDE_NONE : j;
        fit->estimates[j].is_on_bound &= acts;
        is_free[j] = acts && !fit->estimates[j].is_on_bound;
    }
    weigh_rows(fitting, gradients);
    return dde_information_of(problem, n, gradients, fit->residuals, is_free,
                              is_exact ? 10 * EXACT_RTOL : DIFFERENCE_ERROR, fitting->pool,
                              &fitting->information)
               ? DDE_OK
               : dde_fail(fitting->log, "the gradient at the best fit is not finite");
}

double dde_half_width(const dde_fitting *fitting, const double *gradient) {
    bool is_estimable = dde_is_estimable(&fitting->information, gradient);
    for (int j = 0; j < fitting->problem->count; j++) {
        const bool is_idle =
            fitting->information.lengths[j] == 0 && !fitting->fit->estimates[j].is_on_bound;
        is_estimable &= !is_idle || gradient[j] == 0;
    }
    const double unit = dde_unit_covariance(&fitting->information, gradient, gradient);
    return is_estimable ? fitting->quantile * sqrt(fitting->variance * unit) : NAN;
}

static void judge_estimate(const dde_fitting *fitting, int j) {
    const dde_information *information = &fitting->information;
    dde_estimate *estimates = fitting->fit->estimates;
    if (information->lengths[j] == 0) {
        return;
    }
    for (int i = j; i >= 0 && dde_are_confounded(information, j, j); i--) {
        if (information->lengths[i] > 0 && dde_are_confounded(information, i, j)) {
            estimates[j].group = i < j && estimates[i].group != DDE_NONE ? estimates[i].group : i;
        }
    }
    if (estimates[j].group == DDE_NONE) {
        estimates[j].error =
            sqrt(fitting->variance * dde_parameter_covariance(&fitting->information, j, j));
    }
}

static void find_correlations(const dde_fitting *fitting) {
    const dde_fit *fit = fitting->fit;
    const int count = fitting->problem->count;
    for (int e = 0; e < count * count; e++) {
        const int i = e / count, j = e % count;
        const double scale = sqrt(dde_parameter_covariance(&fitting->information, i, i) *
                                  dde_parameter_covariance(&fitting->information, j, j));
        fit->correlations[e] = isnan(fit->estimates[i].error + fit->estimates[j].error) ? NAN
                               : i == j
                                   ? 1
                                   : dde_parameter_covariance(&fitting->information, i, j) / scale;
    }
}

/* Of the data themselves, not of their logarithms, so that plain and log scales compare. */
static double log_likelihood(const dde_fit_problem *problem, double misfit) {
    const int n = problem->data.count;
    const bool is_poisson = problem->noise == DDE_NOISE_POISSON;
    double sum = is_poisson ? -misfit / 2 : -0.5 * n * (log(2 * M_PI * misfit / n) + 1);
    for (int i = 0; i < n; i++) {
        const double y = problem->data.items[i].value;
        sum -= problem->noise == DDE_NOISE_LOG ? log(y) : 0;
        sum += is_poisson && y > 0 ? y * log(y) - y - gsl_sf_lngamma(y + 1) : 0;
    }
    return sum;
}

/* The misfit of the best constant. */
static double misfit_of_constant(const dde_fit_problem *problem, int observable, int count) {
    const bool is_log = problem->noise == DDE_NOISE_LOG;
    const dde_observation *end = problem->data.items + problem->data.count;
    double mean = 0, misfit = 0;
    for (const dde_observation *own = problem->data.items; own < end; own++) {
        mean += own->observable != observable ? 0 : (is_log ? log(own->value) : own->value) / count;
    }
    for (const dde_observation *own = problem->data.items; own < end; own++) {
        const double residual =
            dde_fit_residual(problem->noise, own->value, is_log ? exp(mean) : mean, &(double){0});
        misfit += own->observable == observable ? residual * residual : 0;
    }
    return misfit;
}

static dde_agreement agreement_of(const dde_fitting *fitting, int observable) {
    const dde_data *data = &fitting->problem->data;
    int count = 0;
    double squares = 0, products = 0, last = 0;
    for (int i = 0; i < data->count; i++) {
        if (data->items[i].observable == observable) {
            const double residual = fitting->fit->residuals[i];
            count++;
            squares += residual * residual;
            products += residual * last;
            last = residual;
        }
    }
    return (dde_agreement){count, sqrt(squares / count),
                           1 - squares / misfit_of_constant(fitting->problem, observable, count),
                           products / squares};
}

static void find_statistics(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_fit *fit = fitting->fit;
    const bool is_poisson = problem->noise == DDE_NOISE_POISSON;
    fit->rank = fitting->information.rank;
    for (int j = 0; j < problem->count; j++) {
        fit->rank += fit->estimates[j].is_on_bound;
    }
    const double freedom = problem->data.count - fit->rank, level = (1 + DDE_CONFIDENCE) / 2;
    fit->sigma = sqrt(fit->misfit / freedom);
    fitting->variance = is_poisson ? 1 : fit->misfit / freedom;
    fitting->quantile =
        is_poisson ? gsl_cdf_ugaussian_Pinv(level) : gsl_cdf_tdist_Pinv(level, freedom);
    fit->log_likelihood = log_likelihood(problem, fit->misfit);
    fit->aic = 2 * (fit->rank + !is_poisson - fit->log_likelihood);
}

dde_status dde_assess_errors(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_fit *fit = fitting->fit;
    fit->fitted = DDE_NEW(fitting->pool, double, problem->data.count);
    fit->residuals = DDE_NEW(fitting->pool, double, problem->data.count);
    fit->correlations = DDE_NEW(fitting->pool, double, problem->count * problem->count);
    fit->agreements = DDE_NEW(fitting->pool, dde_agreement, problem->data.n_observables);
    DDE_TRY(find_information(fitting));
    find_statistics(fitting);
    for (int j = 0; j < problem->count; j++) {
        judge_estimate(fitting, j);
    }
    find_correlations(fitting);
    for (int k = 0; k < problem->data.n_observables; k++) {
        fit->agreements[k] = agreement_of(fitting, k);
    }
    return DDE_OK;
}

/* Where the values must be positive, the band is found for their logarithms. */
static dde_fitted_point curve_point(const dde_fitting *fitting, double t, double value,
                                    const double *gradient) {
    const double unit = dde_unit_covariance(&fitting->information, gradient, gradient);
    const double reach = fitting->quantile * sqrt(fitting->variance * unit);
    if (fitting->problem->noise != DDE_NOISE_PLAIN && value > 0) {
        return (dde_fitted_point){t, value, value * exp(-reach / value),
                                  value * exp(reach / value)};
    }
    return (dde_fitted_point){t, value, value - reach, value + reach};
}

dde_status dde_draw_curves(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    const dde_data *data = &problem->data;
    const int n_times =
        (int)fmin(LEAST_CURVE_POINTS + 4.0 * (double)fitting->trials->steps, MOST_CURVE_POINTS);
    const int count = n_times * data->n_observables;
    dde_observation *points = DDE_NEW(fitting->pool, dde_observation, count);
    double *values = DDE_NEW(fitting->pool, double, (size_t)count *(problem->count + 1));
    fitting->fit->curves = DDE_NEW(fitting->pool, dde_fitted_point, count);
    if (fitting->pool->failed) {
        return dde_no_memory(fitting->log);
    }
    const double last = data->items[data->count - 1].t, span = last - data->items[0].t;
    const double first = fmin(data->items[0].t, fmax(problem->start, last - 2 * span));
    for (int i = 0; i < count; i++) {
        const int left = n_times - 1 - i / data->n_observables;
        points[i] =
            (dde_observation){.t = fmax(last - (last - first) * left / (n_times - 1), first),
                              .observable = i % data->n_observables};
    }
    if (!dde_predict_gradients(fitting->trials, fitting->best.estimates,
                               (dde_points){count, points}, fitting->trials->shared->rtol, values,
                               values + count)) {
        dde_note(fitting->log, "The figure has no curve: %s.", fitting->trials->log.message);
        return DDE_OK;
    }
    for (int i = 0; i < count; i++) {
        fitting->fit->curves[i] =
            curve_point(fitting, points[i].t, values[i], values + count + i * problem->count);
    }
    fitting->fit->n_curve_points = n_times;
    return DDE_OK;
}
