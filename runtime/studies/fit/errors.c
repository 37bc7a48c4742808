/* Standard errors and correlations by linearisation (Bates and Watts, 1988). For counts the
 * information is Fisher's.
 *
 * A scatter that is estimated from n observations with f degrees of freedom widens an interval. For
 * normal errors and a linear model the exact limit on -2 log likelihood is n log(1 + t^2/f), with
 * Student's t. The same limit serves for a dispersion, and for each column with its own spread. */
#include "studies/fit/stages.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"

#include <gsl/gsl_cdf.h>

/* The rank is judged on gradients with this tolerance, or from differences with this error. */
static const double EXACT_RTOL = 1e-9;
static const double DIFFERENCE_ERROR = 1e-6;
/* A parameter has no effect if a change of its own size, or of 1, moves the fit by this share. */
static const double NO_EFFECT = 1e-11;
static const double LEAST_FREEDOM = 0.5; /* of a column, from which its spread is estimated */

/* Turns the gradients of the values into the rows whose products are the information. */
static void weigh_rows(const dde_fitting *fitting, double *gradients) {
    const dde_fit_problem *problem = fitting->problem;
    const dde_fit *fit = fitting->fit;
    for (int i = 0; i < problem->data.count; i++) {
        const dde_observation *own = &problem->data.items[i];
        const double weight = dde_fit_weight(problem, &fit->scatter, own, fit->fitted[i]);
        fit->residuals[i] =
            -dde_fit_residual(problem, &fit->scatter, own, fit->fitted[i], &(double){0});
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
    double *gradients = DDE_NEW(fitting->pool, double, (size_t)(n + 1) * problem->count);
    if (fitting->pool->failed) {
        return dde_no_memory(fitting->log);
    }
    const dde_meter meter = dde_meter_start(INFINITY);
    if (!dde_predict_gradients(
            fitting->trials, fitting->best.estimates, (dde_points){n, problem->data.items},
            fmin(EXACT_RTOL, fitting->trials->shared->rtol), fit->fitted, gradients)) {
        return fitting->trials->shared->is_stopped
                   ? DDE_INTERRUPTED
                   : dde_fail(fitting->log, "the best fit has no gradient: %s",
                              fitting->trials->log.message);
    }
    fitting->iteration_work = dde_meter_reading(&meter);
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
    fitting->rows = DDE_COPY(fitting->pool, double, gradients, (size_t)n * problem->count);
    return dde_information_of(problem, n + 1, gradients, fit->residuals, is_free,
                              is_exact ? 10 * EXACT_RTOL : DIFFERENCE_ERROR, fitting->pool,
                              &fitting->information)
               ? DDE_OK
               : dde_fail(fitting->log, "the gradient at the best fit is not finite");
}

static const double *row_of(const dde_fitting *fitting, int i) {
    return fitting->rows + (size_t)i * fitting->problem->count;
}

dde_precision dde_precision_along(const dde_fitting *fitting, const double *gradient) {
    const dde_data *data = &fitting->problem->data;
    dde_precision sum = {0};
    double total = 0;
    for (int i = 0; fitting->problem->has_own_spreads && data->n_observables > 1 && i < data->count;
         i++) {
        const dde_precision own = fitting->precisions[data->items[i].observable];
        const double share =
            pow(dde_unit_covariance(&fitting->information, row_of(fitting, i), gradient), 2);
        sum = (dde_precision){sum.variance + share * own.variance,
                              sum.quantile + share * own.quantile, sum.limit + share * own.limit};
        total += share;
    }
    return total > 0
               ? (dde_precision){sum.variance / total, sum.quantile / total, sum.limit / total}
               : fitting->precisions[0];
}

double dde_half_width(const dde_fitting *fitting, const double *gradient) {
    bool is_estimable = dde_is_estimable(&fitting->information, gradient);
    for (int j = 0; j < fitting->problem->count; j++) {
        const bool is_idle =
            fitting->information.lengths[j] == 0 && !fitting->fit->estimates[j].is_on_bound;
        is_estimable &= !is_idle || gradient[j] == 0;
    }
    const double unit = dde_unit_covariance(&fitting->information, gradient, gradient);
    const dde_precision own = dde_precision_along(fitting, gradient);
    return is_estimable ? own.quantile * sqrt(own.variance * unit) : NAN;
}

static void judge_estimate(dde_fitting *fitting, int j) {
    const dde_information *information = &fitting->information;
    dde_estimate *estimates = fitting->fit->estimates;
    double *gradient = DDE_NEW(fitting->pool, double, information->count);
    DDE_APPEND(fitting->pool, fitting->profiled, fitting->n_profiled,
               (dde_profiled){&estimates[j], j, NULL, gradient});
    if (!gradient || information->lengths[j] == 0) {
        return;
    }
    gradient[j] = 1;
    for (int i = j; i >= 0 && dde_are_confounded(information, j, j); i--) {
        if (information->lengths[i] > 0 && dde_are_confounded(information, i, j)) {
            estimates[j].group = i < j && estimates[i].group != DDE_NONE ? estimates[i].group : i;
        }
    }
    if (estimates[j].group == DDE_NONE) {
        estimates[j].error = sqrt(dde_precision_along(fitting, gradient).variance *
                                  dde_parameter_covariance(&fitting->information, j, j));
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

/* The misfit of the best constant, which is a weighted mean. */
static double misfit_of_constant(const dde_fitting *fitting, int observable) {
    const dde_fit_problem *problem = fitting->problem;
    const bool is_log = problem->noise == DDE_NOISE_LOG;
    const dde_observation *end = problem->data.items + problem->data.count;
    double sum = 0, weights = 0, misfit = 0;
    for (const dde_observation *own = problem->data.items; own < end; own++) {
        const double weight = own->observable != observable ? 0
                              : isnan(own->sd)              ? 1
                                                            : pow(own->sd, -2);
        sum += weight * (is_log ? log(own->value) : own->value);
        weights += weight;
    }
    const double mean = is_log ? exp(sum / weights) : sum / weights;
    for (const dde_observation *own = problem->data.items; own < end; own++) {
        const double residual =
            dde_fit_residual(problem, &fitting->fit->scatter, own, mean, &(double){0});
        misfit += own->observable == observable ? residual * residual : 0;
    }
    return misfit;
}

/* Residuals follow one another within a subject. */
static dde_agreement agreement_of(const dde_fitting *fitting, int observable) {
    const dde_data *data = &fitting->problem->data;
    double *lasts = DDE_NEW(fitting->pool, double, data->n_subjects);
    int count = 0;
    double squares = 0, products = 0;
    for (int i = 0; lasts && i < data->count; i++) {
        if (data->items[i].observable == observable) {
            const double residual = fitting->fit->residuals[i];
            count++;
            squares += residual * residual;
            products += residual * lasts[data->items[i].subject];
            lasts[data->items[i].subject] = residual;
        }
    }
    return (dde_agreement){count, sqrt(squares / count), NAN,
                           1 - squares / misfit_of_constant(fitting, observable),
                           products / squares};
}

static double student(double freedom) {
    return gsl_cdf_tdist_Pinv((1 + DDE_CONFIDENCE) / 2, freedom);
}

static dde_precision precision_from(double count, double freedom) {
    const double t = student(freedom);
    return (dde_precision){count / freedom, t, count * log1p(t * t / freedom)};
}

/* The column's observations less their leverages, or NaN if its errors are known. */
static double freedom_of(const dde_fitting *fitting, int observable) {
    const dde_data *data = &fitting->problem->data;
    double freedom = 0;
    for (int i = 0; i < data->count; i++) {
        if (data->items[i].observable == observable) {
            const double *row = row_of(fitting, i);
            freedom += isnan(data->items[i].sd)
                           ? 1 - dde_unit_covariance(&fitting->information, row, row)
                           : NAN;
        }
    }
    return freedom;
}

static dde_status find_precision(const dde_fitting *fitting, int observable) {
    const dde_fit_problem *problem = fitting->problem;
    dde_fit *fit = fitting->fit;
    dde_precision *own = &fitting->precisions[observable];
    dde_agreement *agreement = &fit->agreements[observable];
    const double normal = gsl_cdf_ugaussian_Pinv((1 + DDE_CONFIDENCE) / 2);
    const double freedom = problem->has_own_spreads ? freedom_of(fitting, observable)
                                                    : problem->data.count - fit->rank;
    *own = (dde_precision){1, normal, normal * normal};
    if (dde_is_pooled(problem)) {
        const double t = student(freedom), variance = fit->misfit / freedom;
        *own = (dde_precision){variance, t, variance * t * t};
        agreement->sd = sqrt(variance);
    } else if (problem->noise == DDE_NOISE_NEGATIVE_BINOMIAL && problem->dispersion == 0) {
        const dde_precision like = precision_from(problem->data.count, freedom);
        *own = (dde_precision){1, like.quantile * sqrt(like.variance), like.limit};
        fit->n_free += observable == 0;
    } else if (freedom < LEAST_FREEDOM) {
        const char *name = problem->data.observables[observable].name;
        return dde_fail(fitting->log,
                        "the model can meet all the observations of %s, so they do not show their "
                        "spread; give it with " DDE_ARGUMENTS(DDE_WITH_FORM("sd", "%s=VALUE")),
                        name, name);
    } else if (problem->has_own_spreads && !isnan(freedom)) {
        *own = precision_from(agreement->count, freedom);
        agreement->sd = fit->scatter.spreads[observable] * sqrt(own->variance);
        fit->n_free++;
    }
    return DDE_OK;
}

static dde_status find_statistics(const dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_fit *fit = fitting->fit;
    fit->rank = fitting->information.rank;
    for (int j = 0; j < problem->count; j++) {
        fit->rank += fit->estimates[j].is_on_bound;
    }
    fit->n_free = fit->rank + dde_is_pooled(problem) + (fit->gain > 0);
    for (int k = 0; k < problem->data.n_observables; k++) {
        fit->agreements[k] = agreement_of(fitting, k);
        DDE_TRY(find_precision(fitting, k));
    }
    fit->sigma = sqrt(fit->misfit / (problem->data.count - fit->rank));
    fit->log_likelihood = dde_log_likelihood(problem, &fit->scatter, fit->misfit);
    fit->aic = 2 * (fit->n_free - fit->log_likelihood);
    return DDE_OK;
}

dde_status dde_assess_errors(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_fit *fit = fitting->fit;
    fit->fitted = DDE_NEW(fitting->pool, double, problem->data.count);
    fit->residuals = DDE_NEW(fitting->pool, double, problem->data.count + 1);
    fit->correlations = DDE_NEW(fitting->pool, double, problem->count * problem->count);
    fit->agreements = DDE_NEW(fitting->pool, dde_agreement, problem->data.n_observables);
    fitting->precisions = DDE_NEW(fitting->pool, dde_precision, problem->data.n_observables);
    fitting->n_profiled = 0;
    fitting->profiled = NULL;
    DDE_TRY(find_information(fitting));
    DDE_TRY(find_statistics(fitting));
    for (int j = 0; j < problem->count; j++) {
        judge_estimate(fitting, j);
    }
    find_correlations(fitting);
    return fitting->pool->failed ? dde_no_memory(fitting->log) : DDE_OK;
}
