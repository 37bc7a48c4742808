/* The stages of a fit, in order: a multistart search for the least misfit, standard errors by
 * linearisation, intervals by profiles, and the stability of the fitted model. A profile refits at
 * many points, so it may meet a better optimum than the search did; the errors and the profiles
 * then start again from there. */
#include "studies/fit/stages.h"

#include "base/core/prose.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "space/dispatch.h"

enum {
    MOST_ROUNDS = 8,   /* of profiles, each of which may lead to a better optimum */
    LEAST_POLISH = 10, /* gradients at that optimum, whatever is left of the budget */
    /* A trial may take this many times the steps of the first, and this many more. */
    STEPS_FACTOR = 30,
    SPARE_STEPS = 20000,
    MOST_FIRST_STEPS = 3000000
};

/* Where the residuals need it, the tolerance falls by this factor at a time, down to the second. */
static const double TIGHTER = 1e-3;
static const double TIGHTEST_RTOL = 1e-12;

static const char *fault_of(dde_noise noise, double value) {
    if (noise == DDE_NOISE_LOG && value <= 0) {
        return "has no logarithm; for counts with zeros, Poisson errors suit better";
    }
    return noise >= DDE_NOISE_POISSON && (value < 0 || value != floor(value)) ? "is not a count"
                                                                              : NULL;
}

static dde_status check_data(const dde_fit_problem *problem, dde_log *log) {
    const dde_data *data = &problem->data;
    if (data->items[0].t < problem->start || data->items[data->count - 1].t == problem->start) {
        return dde_reject(log,
                          "%s:%d: the time %.7g is not after the start of the solution, t = %.7g",
                          data->file, data->items[0].line, data->items[0].t, problem->start);
    }
    bool has_state = false;
    for (int k = 0; k < data->n_observables; k++) {
        has_state |= !data->observables[k].is_term;
    }
    if (problem->is_nudged && !has_state) {
        return dde_reject(
            log, DDE_OPTION("nudge") " moves the states that are observed, but %s has only terms",
            data->file);
    }
    for (const dde_observation *own = data->items; own < data->items + data->count; own++) {
        const char *fault = fault_of(problem->noise, own->value);
        if (fault) {
            return dde_reject(log, "%s:%d: %s = %.7g %s", data->file, own->line,
                              data->observables[own->observable].name, own->value, fault);
        }
    }
    return DDE_OK;
}

/* Runs the best point again, for its scatter, its squares and its noise. After an interruption that
 * must still be possible. */
static void gauge_best(dde_fitting *fitting) {
    dde_trials *trials = fitting->trials;
    const dde_fit_problem *problem = fitting->problem;
    dde_scatter *scatter = &fitting->fit->scatter;
    double *values = DDE_NEW(fitting->pool, double, problem->data.count);
    dde_progress_fn *progress = trials->log.progress;
    trials->log.progress = NULL;
    double cost = NAN;
    if (values &&
        dde_predict_values(trials, fitting->best.estimates,
                           (dde_points){problem->data.count, problem->data.items}, values)) {
        cost = dde_fit_scatter(problem, problem->data.count, values, &trials->scatter);
    }
    trials->log.progress = progress;
    *scatter = (dde_scatter){
        trials->scatter.dispersion,
        DDE_COPY(fitting->pool, double, trials->scatter.spreads, problem->data.n_observables)};
    fitting->fit->misfit = fitting->best.misfit - cost;
    fitting->noise = dde_misfit_noise(trials);
}

/* Puts the best point in the result, without what is still to be found out about it. */
static void adopt_best(dde_fitting *fitting, dde_estimate *estimates) {
    dde_fit *fit = fitting->fit;
    for (int j = 0; j < fitting->problem->count; j++) {
        const double value = fitting->best.estimates[j];
        const dde_range range = fitting->problem->estimated[j];
        estimates[j] = (dde_estimate){.value = value,
                                      .error = NAN,
                                      .interval = {NAN, NAN},
                                      .reached = {value, value},
                                      .is_on_bound = value == range.lo || value == range.hi,
                                      .group = DDE_NONE};
    }
    fit->estimates = estimates;
    fit->has_errors = false;
    fit->gain = fitting->trials->shared->gain;
    gauge_best(fitting);
    fit->has_converged = fitting->best.has_converged;
    dde_set_estimates(&fit->system, fitting->problem, fitting->best.estimates, DDE_NONE);
}

/* A search cannot place an optimum more finely than the integrator's error allows. Gives whether
 * that mattered, and there is a tighter tolerance to search with. Data that the model meets to the
 * default tolerance have no more to tell. */
static bool tighten(dde_fitting *fitting) {
    dde_trials *trials = fitting->trials;
    const int count = fitting->problem->data.count;
    const double rtol = trials->shared->rtol, misfit = fitting->best.misfit;
    gauge_best(fitting);
    if (rtol <= TIGHTEST_RTOL || isinf(misfit) || !dde_is_swamped(fitting) ||
        (rtol <= DDE_DEFAULT_RTOL && fitting->fit->misfit <= fitting->noise)) {
        return false;
    }
    trials->shared->rtol = fmax(TIGHTER * rtol, TIGHTEST_RTOL);
    const double tighter = dde_misfit_at(trials, fitting->best.estimates, count);
    if (isinf(tighter)) {
        trials->shared->rtol = rtol;
        return false;
    }
    fitting->best.misfit = tighter;
    fitting->best.has_converged = false;
    return true;
}

static dde_status search(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_trials *trials = fitting->trials;
    for (int j = 0; j < problem->count; j++) {
        const dde_range range = problem->estimated[j];
        fitting->best.estimates[j] = dde_clamp_to_range(range, trials->system.c[range.param]);
    }
    dde_begin_search(fitting);
    const char *failure = dde_pool_printf(fitting->pool, "%s", trials->log.message);
    trials->shared->most_steps =
        SPARE_STEPS + STEPS_FACTOR * (isfinite(fitting->best.misfit) ? trials->steps : 0);
    do {
        DDE_TRY(dde_search_optima(fitting));
    } while (tighten(fitting));
    if (isinf(fitting->best.misfit)) {
        return dde_fail(fitting->log, "no fit could begin; at the starting values, %s", failure);
    }
    return DDE_OK;
}

static dde_status find_intervals(dde_fitting *fitting) {
    bool is_improved = true;
    for (int round = 0; is_improved; round++) {
        DDE_TRY(dde_assess_errors(fitting));
        DDE_TRY(dde_assess_derived(fitting));
        fitting->fit->has_errors = true;
        DDE_TRY(fitting->problem->n_forecast > 0 ? dde_begin_forecast(fitting) : DDE_OK);
        if (round == MOST_ROUNDS || !fitting->problem->wants_profiles) {
            fitting->fit->has_converged &= round == 0;
            break;
        }
        DDE_TRY(dde_profile_intervals(fitting, &is_improved));
        if (is_improved) {
            const dde_meter meter = dde_meter_start(
                fmax(dde_work_left(fitting) / 2, LEAST_POLISH * fitting->iteration_work));
            dde_polish(fitting->trials, &meter, &fitting->best);
            fitting->profile_work += dde_meter_reading(&meter);
            adopt_best(fitting, fitting->fit->estimates);
        }
    }
    return DDE_OK;
}

static dde_status conduct(dde_fitting *fitting) {
    const dde_fit_problem *problem = fitting->problem;
    dde_estimate *estimates = DDE_NEW(fitting->pool, dde_estimate, problem->count);
    const dde_status status = estimates ? search(fitting) : dde_no_memory(fitting->log);
    if (estimates && isfinite(fitting->best.misfit)) {
        adopt_best(fitting, estimates);
    }
    DDE_TRY(status);
    const dde_status profiled = find_intervals(fitting);
    if (fitting->fit->has_errors) {
        dde_list_optima(fitting);
        dde_note_caveats(fitting);
    }
    DDE_TRY(profiled);
    if (fitting->fit->forecast) {
        dde_finish_forecast(fitting);
    }
    DDE_TRY(problem->wants_curves ? dde_draw_curves(fitting) : DDE_OK);
    DDE_TRY(dde_assess_stability(fitting));
    fitting->fit->is_complete = !fitting->pool->failed;
    return fitting->pool->failed ? dde_no_memory(fitting->log) : DDE_OK;
}

static dde_status check_problem(const dde_system *system, const dde_fit_problem *problem,
                                dde_log *log) {
    const dde_integrator_options options = {
        .start = problem->start, .rtol = problem->rtol, .method = problem->method};
    DDE_TRY(check_data(problem, log));
    return dde_check_start(system, &options, log);
}

static dde_fit_shared shared_for(const dde_system *system, const dde_fit_problem *problem,
                                 dde_log *log) {
    return (dde_fit_shared){problem,
                            system,
                            log,
                            "fitting",
                            .most_steps = MOST_FIRST_STEPS,
                            .rtol = problem->rtol > 0 ? problem->rtol : DDE_DEFAULT_RTOL};
}

/* False with the reason in the trials' log. */
static bool differentiate_likelihood(dde_trials *trials, dde_likelihood *at) {
    const dde_fit_problem *problem = at->problem;
    const int n = problem->data.count;
    for (int j = 0; j < problem->count; j++) {
        if (at->estimates[j] != dde_clamp_to_range(problem->estimated[j], at->estimates[j])) {
            dde_log_message(&trials->log, "%s is outside its bounds", problem->names[j]);
            return false;
        }
    }
    double *values = DDE_NEW(&trials->pool, double, (size_t)n *(1 + problem->count)), squares = 0;
    if (!values ||
        !dde_predict_gradients(trials, at->estimates, (dde_points){n, problem->data.items},
                               trials->shared->rtol, values, values + n)) {
        return false;
    }
    dde_fit_scatter(problem, n, values, &trials->scatter);
    for (int i = 0; i < n; i++) {
        double slope = 0;
        const double residual =
            dde_fit_residual(problem, &trials->scatter, &problem->data.items[i], values[i], &slope);
        squares += residual * residual;
        dde_axpy(problem->count, -residual * slope, values + n + (size_t)i * problem->count,
                 at->gradient);
    }
    for (int j = 0; dde_is_pooled(problem) && j < problem->count; j++) {
        at->gradient[j] *= n / squares;
    }
    at->log_likelihood = dde_log_likelihood(problem, &trials->scatter, squares);
    dde_log_message(&trials->log,
                    "the model's values cannot be compared with the data on this scale");
    return isfinite(at->log_likelihood);
}

dde_status dde_evaluate_likelihood(const dde_system *system, dde_log *log, dde_likelihood *at) {
    const dde_system released = dde_released(system);
    DDE_TRY(check_problem(&released, at->problem, log));
    dde_fit_shared shared = shared_for(&released, at->problem, log);
    dde_trials trials;
    const dde_status status = dde_trials_init(&trials, &shared, true);
    if (status != DDE_OK) {
        dde_log_message(log, "%s", trials.log.message);
    } else if (!differentiate_likelihood(&trials, at)) {
        at->log_likelihood = -INFINITY;
        dde_fill(at->problem->count, NAN, at->gradient);
        dde_note(log, "There is no likelihood at these values: %s.", trials.log.message);
    }
    dde_trials_free(&trials);
    return shared.is_stopped ? DDE_INTERRUPTED : status;
}

dde_status dde_fit_data(const dde_system *system, const dde_fit_problem *problem, dde_pool *pool,
                        dde_log *log, dde_fit *fit) {
    const dde_system released = dde_released(system);
    const dde_data *data = &problem->data;
    *fit = (dde_fit){.problem = problem};
    if (data->count <= problem->count) {
        return dde_reject(log, "%s has %d observation%s, too few to estimate %d parameter%s",
                          data->file, data->count, data->count == 1 ? "" : "s", problem->count,
                          problem->count == 1 ? "" : "s");
    }
    DDE_TRY(check_problem(&released, problem, log));
    DDE_TRY(dde_system_copy(&fit->system, &released, pool, log));
    dde_fit_shared shared = shared_for(&released, problem, log);
    dde_trials trials;
    dde_fitting fitting = {
        .problem = problem, .trials = &trials, .fit = fit, .pool = pool, .log = log};
    dde_status status = dde_trials_init(&trials, &shared, true);
    if (status == DDE_OK) {
        status = conduct(&fitting);
    } else {
        dde_log_message(log, "%s", trials.log.message);
    }
    if (status == DDE_INTERRUPTED) {
        dde_log_message(log, "interrupted");
    }
    fit->n_runs = trials.n_runs;
    fit->n_failed = trials.n_failed;
    dde_trials_free(&trials);
    return status;
}
