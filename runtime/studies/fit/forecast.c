/* What follows from the estimates: derived values, forecasts and the curves of the figure.
 *
 * A forecast's band is for a new observation. On each side it joins two distances from the model's
 * value, as the root of the sum of their squares: to the end of that value's own interval, and to
 * the quantile of the scatter about it. They are measured on a scale on which the scatter is even.
 * For a linear model with normal errors, that is the exact prediction interval. */
#include "studies/fit/stages.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"

#include <gsl/gsl_cdf.h>

enum {
    LEAST_CURVE_POINTS = 400,
    MOST_CURVE_POINTS = 4000
};

/* Below this share of the scatter, a value's own uncertainty adds under 5% to the band, and the
 * linear theory gives it well enough. */
static const double SLIGHT = 0.3;
static const double LARGEST_COUNT = 1e15; /* each is still a whole double */

/* The scale on which an observation's variance does not depend on its mean. */
static double to_even_scale(const dde_fitting *fitting, double x) {
    const double k = fitting->fit->scatter.dispersion;
    if (dde_has_counts(fitting->problem)) {
        return isinf(k) ? 2 * sqrt(fmax(x, 0)) : 2 * sqrt(k) * asinh(sqrt(fmax(x, 0) / k));
    }
    return fitting->problem->noise == DDE_NOISE_LOG ? log(x) : x;
}

static double from_even_scale(const dde_fitting *fitting, double u) {
    const double k = fitting->fit->scatter.dispersion;
    if (dde_has_counts(fitting->problem)) {
        return u < 0 ? 0 : isinf(k) ? u * u / 4 : k * pow(sinh(u / (2 * sqrt(k))), 2);
    }
    return fitting->problem->noise == DDE_NOISE_LOG ? exp(u) : u;
}

/* The length on that scale of a small distance from a value. */
static double even_length(const dde_fitting *fitting, double value, double distance) {
    return distance * dde_fit_weight(fitting->problem, &fitting->fit->scatter,
                                     &(dde_observation){.sd = 1}, value);
}

/* The chance of at most this count. GSL gives up where the law is all but normal. */
static double count_chance(double count, double mean, double k) {
    const double chance = isinf(k) ? gsl_cdf_gamma_Q(mean, count + 1, 1)
                                   : gsl_cdf_beta_P(k / (k + mean), k, count + 1);
    return isnan(chance) ? gsl_cdf_gaussian_P(count + 0.5 - mean, sqrt(mean * (1 + mean / k)))
                         : chance;
}

/* The least count that is not exceeded with this chance, by bisection. */
static double count_quantile(double chance, double mean, double k) {
    double below = -1, above = ceil(mean);
    while (above < LARGEST_COUNT && count_chance(above, mean, k) < chance) {
        below = above;
        above = 2 * above + 1;
    }
    while (above < LARGEST_COUNT && above - below > 1) {
        const double middle = floor((below + above) / 2);
        *(count_chance(middle, mean, k) < chance ? &below : &above) = middle;
    }
    return above < LARGEST_COUNT ? above : NAN;
}

/* Known errors are taken to stay as the subject's last one. */
static double future_spread(const dde_fitting *fitting, const dde_observation *at) {
    const dde_data *data = &fitting->problem->data;
    double spread = NAN;
    for (const dde_observation *own = data->items; own < data->items + data->count; own++) {
        if (own->observable == at->observable && (own->subject == at->subject || isnan(spread))) {
            spread = own->sd;
        }
    }
    return isnan(spread) ? fitting->fit->agreements[at->observable].sd : spread;
}

/* On the even scale, from the model's value to the scatter's lower or upper quantile. */
static double scatter_reach(const dde_fitting *fitting, const dde_observation *at, double value,
                            int end) {
    const double quantile = fitting->precisions[at->observable].quantile;
    if (!dde_has_counts(fitting->problem)) {
        return quantile * future_spread(fitting, at);
    }
    const double count = count_quantile(gsl_cdf_ugaussian_P(end == 0 ? -quantile : quantile),
                                        fmax(value, 0), fitting->fit->scatter.dispersion);
    return fabs(to_even_scale(fitting, count) - to_even_scale(fitting, value));
}

static dde_estimate estimate_with(const dde_fitting *fitting, double value,
                                  const double *gradient) {
    const double error =
        dde_half_width(fitting, gradient) / dde_precision_along(fitting, gradient).quantile;
    return (dde_estimate){.value = value,
                          .error = error,
                          .interval = {NAN, NAN},
                          .reached = {value, value},
                          .group = isnan(error) ? 0 : DDE_NONE};
}

static bool has_estimate_on_bound(const dde_fitting *fitting) {
    bool has_any = false;
    for (int j = 0; j < fitting->problem->count; j++) {
        has_any |= fitting->fit->estimates[j].is_on_bound;
    }
    return has_any;
}

static void add_profiled(dde_fitting *fitting, dde_estimate *estimate, const dde_target *target,
                         const double *gradient) {
    if (estimate->group == DDE_NONE) {
        DDE_APPEND(fitting->pool, fitting->profiled, fitting->n_profiled,
                   (dde_profiled){estimate, DDE_NONE, target, gradient});
    }
}

dde_status dde_assess_derived(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_estimate *derived = DDE_NEW(fitting->pool, dde_estimate, problem->n_derived);
    for (int k = 0; derived && k < problem->n_derived; k++) {
        double value = NAN, *gradient = DDE_NEW(fitting->pool, double, problem->count);
        derived[k] = (dde_estimate){.value = NAN, .error = NAN, .interval = {NAN, NAN}};
        if (gradient &&
            dde_predict_target(fitting->trials, fitting->best.estimates, &problem->derived[k],
                               fitting->trials->shared->rtol, &value, gradient)) {
            derived[k] = estimate_with(fitting, value, gradient);
            derived[k].group = dde_max_norm(problem->count, gradient) > 0 ? derived[k].group : 0;
        }
        add_profiled(fitting, &derived[k], &problem->derived[k], gradient);
    }
    fitting->fit->derived = derived;
    return fitting->pool->failed ? dde_no_memory(fitting->log) : DDE_OK;
}

/* The model for each subject and observable at some times, in the order of dde_fit's curves. */
typedef struct {
    int count;
    dde_observation *points;
    double *values, *gradients;
} course;

static bool follow(const dde_fitting *fitting, int n_times, const double *times, course *all) {
    const dde_data *data = &fitting->problem->data;
    const int width = data->n_subjects * data->n_observables, count = n_times * width;
    *all = (course){count, DDE_NEW(fitting->pool, dde_observation, count),
                    DDE_NEW(fitting->pool, double, count),
                    DDE_NEW(fitting->pool, double, (size_t)count * fitting->problem->count)};
    for (int i = 0; !fitting->pool->failed && i < count; i++) {
        all->points[i] = (dde_observation){.t = times[i / width],
                                           .observable = i % data->n_observables,
                                           .subject = i % width / data->n_observables};
    }
    return !fitting->pool->failed &&
           dde_predict_gradients(fitting->trials, fitting->best.estimates,
                                 (dde_points){count, all->points}, fitting->trials->shared->rtol,
                                 all->values, all->gradients);
}

static void begin_point(dde_fitting *fitting, dde_forecast_point *own, double value,
                        const double *gradient) {
    own->mean = estimate_with(fitting, value, gradient);
    const double reach = even_length(fitting, value, dde_half_width(fitting, gradient));
    const double scatter =
        fmax(scatter_reach(fitting, &own->target.at, value, 1), dde_has_counts(fitting->problem));
    if (fitting->problem->wants_profiles &&
        (reach > SLIGHT * scatter || has_estimate_on_bound(fitting))) {
        add_profiled(fitting, &own->mean, &own->target, gradient);
        return;
    }
    own->mean.interval[0] = from_even_scale(fitting, to_even_scale(fitting, value) - reach);
    own->mean.interval[1] = from_even_scale(fitting, to_even_scale(fitting, value) + reach);
}

dde_status dde_begin_forecast(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    course all;
    fitting->fit->forecast = NULL;
    if (!follow(fitting, problem->n_forecast, problem->forecast_times, &all)) {
        dde_note(fitting->log, "There is no forecast: %s.", fitting->trials->log.message);
        return DDE_OK;
    }
    dde_forecast_point *points = DDE_NEW(fitting->pool, dde_forecast_point, all.count);
    for (int i = 0; points && i < all.count; i++) {
        points[i] = (dde_forecast_point){.target.at = all.points[i],
                                         .mean = {.value = all.values[i], .interval = {NAN, NAN}},
                                         .band = {NAN, NAN}};
        if (fitting->fit->gain == 0) {
            begin_point(fitting, &points[i], all.values[i],
                        all.gradients + (size_t)i * problem->count);
        }
    }
    fitting->fit->forecast = points;
    return fitting->pool->failed ? dde_no_memory(fitting->log) : DDE_OK;
}

void dde_finish_forecast(const dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    const int count = problem->n_forecast * problem->data.n_subjects * problem->data.n_observables;
    int n_open = 0, n_leaning = 0;
    for (dde_forecast_point *own = fitting->fit->forecast; own < fitting->fit->forecast + count;
         own++) {
        const double centre = to_even_scale(fitting, own->mean.value);
        for (int end = 0; end < 2; end++) {
            const double reach =
                hypot(to_even_scale(fitting, own->mean.interval[end]) - centre,
                      scatter_reach(fitting, &own->target.at, own->mean.value, end));
            const double edge = from_even_scale(fitting, centre + (end == 0 ? -reach : reach));
            own->band[end] = isnan(own->mean.interval[end]) ? NAN
                             : dde_has_counts(problem)      ? round(edge)
                                                            : edge;
        }
        n_open += isnan(own->band[0] + own->band[1]);
        n_leaning += own->mean.leans_on_bound[0] || own->mean.leans_on_bound[1];
    }
    if (fitting->fit->gain > 0) {
        dde_note(fitting->log, "The forecast has no band: a nudged fit measures only the error "
                               "from one observation to the next.");
    } else if (n_open > 0) {
        dde_note(fitting->log,
                 "At %d of the forecast's %d points the band lacks an end: the data "
                 "do not determine the value, or its profile was not followed far enough.",
                 n_open, count);
    }
    if (n_leaning > 0) {
        dde_note(fitting->log,
                 "The forecast's band would be wider without the bounds on the parameters.");
    }
    if (!problem->wants_profiles && n_open < count) {
        dde_note(
            fitting->log,
            "With " DDE_OPTION(
                "no-profile") " the forecast's band takes the model as linear in the estimates.");
    }
    for (int i = 0; i < problem->data.count && n_open < count; i++) {
        if (problem->data.items[i].sd != future_spread(fitting, &problem->data.items[i]) &&
            !isnan(problem->data.items[i].sd)) {
            dde_note(
                fitting->log,
                "The forecast's band is for observations with the same error as the last one.");
            break;
        }
    }
}

dde_status dde_draw_curves(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    const dde_data *data = &problem->data;
    const int n_times =
        (int)fmin(LEAST_CURVE_POINTS + 4.0 * (double)fitting->trials->steps,
                  fmax((double)MOST_CURVE_POINTS / data->n_subjects, LEAST_CURVE_POINTS));
    const double end = data->items[data->count - 1].t, span = end - data->items[0].t;
    const double first = fmin(data->items[0].t, fmax(problem->start, end - 2 * span));
    const double last =
        fitting->fit->forecast ? fmax(end, problem->forecast_times[problem->n_forecast - 1]) : end;
    double times[MOST_CURVE_POINTS];
    for (int k = 0; k < n_times; k++) {
        times[k] = fmax(last - (last - first) * (n_times - 1 - k) / (n_times - 1), first);
    }
    course all;
    if (!follow(fitting, n_times, times, &all)) {
        dde_note(fitting->log, "The figure has no curve: %s.", fitting->trials->log.message);
        return DDE_OK;
    }
    dde_fitted_point *curves = fitting->fit->curves =
        DDE_NEW(fitting->pool, dde_fitted_point, all.count);
    for (int i = 0; curves && i < all.count; i++) {
        const dde_precision own = fitting->precisions[all.points[i].observable];
        const double *gradient = all.gradients + (size_t)i * problem->count, value = all.values[i];
        const double unit = dde_unit_covariance(&fitting->information, gradient, gradient);
        const double reach = even_length(fitting, value, own.quantile * sqrt(own.variance * unit));
        const double centre = to_even_scale(fitting, value);
        curves[i] =
            (dde_fitted_point){all.points[i].t, value, from_even_scale(fitting, centre - reach),
                               from_even_scale(fitting, centre + reach)};
    }
    fitting->fit->n_curve_points = n_times;
    return curves ? DDE_OK : dde_no_memory(fitting->log);
}
