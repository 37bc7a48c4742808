/* Each subject is a run of its own. Gradients come from the integrator's sensitivities. Where it
 * has none, as for a solution that slides, they are central differences. */
#include "studies/fit/trial.h"

#include "base/core/meter.h"
#include "base/core/threads.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"

/* Differences: the tolerance of their runs, and the relative step, at which the error of those
 * runs and that of the formula are both about 1e-7 of the gradient. */
static const double DIFFERENCE_RTOL = 1e-11;
static const double DIFFERENCE_STEP = 1e-4;

/* The work of setting a run up, and of a step for each slot of each tangent. */
static const double RUN_WORK = 3e4, TANGENT_WORK = 150;

static bool poll_stop(void *context, const char *stage, double fraction) {
    (void)stage;
    (void)fraction;
    const dde_trials *trials = context;
    dde_fit_shared *shared = trials->shared;
    const double done = shared->n_tasks > 0 ? (double)shared->n_done / shared->n_tasks : -1;
    if (trials->is_first && dde_progress(shared->log, shared->stage, done) != DDE_OK) {
        shared->is_stopped = true;
    }
    return !shared->is_stopped;
}

dde_status dde_trials_init(dde_trials *trials, dde_fit_shared *shared, bool is_first) {
    const dde_fit_problem *problem = shared->problem;
    const dde_system released = dde_released(shared->system);
    *trials = (dde_trials){.shared = shared,
                           .is_first = is_first,
                           .log = {.progress = poll_stop, .progress_context = trials}};
    int *terms = DDE_NEW(&trials->pool, int, problem->data.n_outputs);
    trials->columns = DDE_NEW(&trials->pool, int, problem->data.n_outputs);
    trials->scatter.spreads = DDE_NEW(&trials->pool, double, problem->data.n_observables);
    DDE_TRY(dde_system_copy(&trials->system, &released, &trials->pool, &trials->log));
    int n_terms = 0;
    for (int k = 0; k < problem->data.n_outputs; k++) {
        const dde_observable *own = &problem->data.observables[k];
        trials->columns[k] = own->is_term ? released.model->n_visible + n_terms : own->index;
        terms[n_terms] = own->index;
        n_terms += own->is_term;
    }
    return n_terms > 0 ? dde_outputs_make(&trials->system, n_terms, terms, &trials->pool,
                                          &trials->outputs, &trials->log)
                       : DDE_OK;
}

void dde_trials_free(dde_trials *trials) {
    dde_log_free(&trials->log);
    dde_pool_free(&trials->pool);
}

static bool concerns(const dde_fit_problem *problem, int j, int subject) {
    return problem->owners[j] == DDE_NONE || problem->owners[j] == subject;
}

void dde_set_estimates(dde_system *system, const dde_fit_problem *problem, const double *values,
                       int subject) {
    const dde_data *data = &problem->data;
    for (int k = 0; subject != DDE_NONE && k < data->n_set; k++) {
        dde_system_set(system, data->set_params[k], data->subjects[subject].settings[k]);
    }
    for (int j = 0; j < problem->count; j++) {
        if (concerns(problem, j, subject)) {
            dde_system_set(system, problem->estimated[j].param, values[j]);
        }
    }
}

typedef struct {
    dde_trials *trials;
    dde_points points;
    int next;
    double *values, *gradients; /* the second may be NULL */
    int subject;
} collector;

static dde_status collect_row(void *context, double t, const double *row) {
    collector *all = context;
    dde_trials *trials = all->trials;
    const dde_fit_problem *problem = trials->shared->problem;
    const int stride = trials->system.model->n_visible + trials->outputs.count;
    while (all->points.items[all->next].subject != all->subject) {
        all->next++;
    }
    const int i = all->next++, observable = all->points.items[i].observable;
    const double *column = row + trials->columns[observable];
    bool is_finite = isfinite(all->values[i] = *column);
    for (int j = 0, tangent = 0; all->gradients && j < problem->count; j++) {
        const double rate = concerns(problem, j, all->subject) ? column[++tangent * stride] : 0;
        is_finite &= isfinite(all->gradients[(size_t)i * problem->count + j] = rate);
    }
    return is_finite ? DDE_OK
                     : dde_fail(&trials->log, "%s is undefined at t = %.7g",
                                problem->data.observables[observable].name, t);
}

/* Replicates pull less and less, so that together they pull towards their mean. */
static void list_nudges(const dde_fit_shared *shared, int subject, dde_pool *pool,
                        dde_simulate_options *options) {
    const dde_data *data = &shared->problem->data;
    dde_nudge *nudges = DDE_NEW(pool, dde_nudge, data->count), *next = nudges;
    for (const dde_observation *own = data->items; nudges && own < data->items + data->count;
         own++) {
        const dde_observable *observable = &data->observables[own->observable];
        if (own->subject == subject && !observable->is_term) {
            const bool is_replicate =
                next > nudges && next[-1].t == own->t && next[-1].state == observable->index;
            const double gain = is_replicate ? next[-1].gain / (1 + next[-1].gain) : shared->gain;
            *next++ = (dde_nudge){own->t, own->value, gain, observable->index,
                                  shared->problem->noise == DDE_NOISE_LOG};
        }
    }
    options->nudges = nudges;
    options->n_nudges = nudges ? next - nudges : 0;
}

static bool run_subject(collector all, const double *estimates, double rtol, dde_pool *scratch) {
    dde_trials *trials = all.trials;
    const dde_fit_problem *problem = trials->shared->problem;
    dde_factor factors[DDE_MOST_ESTIMATED];
    double *times = DDE_NEW(scratch, double, all.points.count);
    dde_simulate_options options = {.integrator = {.start = problem->start,
                                                   .rtol = rtol,
                                                   .method = problem->method,
                                                   .factors = all.gradients ? factors : NULL},
                                    .times = times,
                                    .most_steps = trials->shared->most_steps,
                                    .outputs = trials->outputs,
                                    .row = collect_row,
                                    .context = &all};
    for (int i = 0; times && i < all.points.count; i++) {
        if (all.points.items[i].subject == all.subject) {
            options.until = times[options.n_times++] = all.points.items[i].t;
        }
    }
    if (options.n_times == 0) {
        return times != NULL;
    }
    if (options.until == problem->start) {
        options.until = problem->data.items[problem->data.count - 1].t; /* no step will be taken */
    }
    for (int j = 0; all.gradients && j < problem->count; j++) {
        if (concerns(problem, j, all.subject)) {
            factors[options.integrator.n_tangents++] =
                (dde_factor){DDE_FACTOR_PARAM, problem->estimated[j].param};
        }
    }
    if (trials->shared->gain > 0) {
        list_nudges(trials->shared, all.subject, scratch, &options);
    }
    dde_set_estimates(&trials->system, problem, estimates, all.subject);
    dde_simulation result = {0};
    const bool is_done =
        !scratch->failed && dde_progress(&trials->log, NULL, 0) == DDE_OK &&
        dde_simulate(&trials->system, &options, scratch, &result, &trials->log) == DDE_OK;
    trials->steps = result.stats.steps > trials->steps ? result.stats.steps : trials->steps;
    trials->n_runs++;
    dde_charge(RUN_WORK + TANGENT_WORK * (double)(result.stats.steps + result.n_rows) *
                              trials->system.model->n_slots * (1 + options.integrator.n_tangents));
    return is_done;
}

static bool run(collector all, const double *estimates, double rtol) {
    dde_log_free(&all.trials->log); /* only the latest notes are kept */
    all.trials->steps = 0;
    bool is_done = true;
    for (; is_done && all.subject < all.trials->shared->problem->data.n_subjects; all.subject++) {
        dde_pool scratch = {0};
        is_done = run_subject(all, estimates, rtol, &scratch);
        dde_pool_free(&scratch);
    }
    return is_done;
}

bool dde_predict_values(dde_trials *trials, const double *estimates, dde_points points,
                        double *values) {
    const bool is_done =
        run((collector){trials, points, 0, values, NULL, 0}, estimates, trials->shared->rtol);
    trials->n_failed += !is_done && !trials->shared->is_stopped;
    return is_done;
}

/* A side that is out of bounds, or on which the run fails, stays at the point itself. */
static bool difference_column(collector all, const double *estimates, int j, double *sides) {
    const dde_fit_problem *problem = all.trials->shared->problem;
    const dde_range range = problem->estimated[j];
    const double width = isfinite(range.hi - range.lo) ? range.hi - range.lo : 1;
    const double step = DIFFERENCE_STEP * (estimates[j] != 0 ? fabs(estimates[j]) : width);
    double moved[DDE_MOST_ESTIMATED], ends[2];
    dde_copy(problem->count, estimates, moved);
    for (int side = 0; side < 2; side++) {
        double *values = sides + side * all.points.count;
        ends[side] = moved[j] = estimates[j] + (side == 0 ? -step : step);
        if (moved[j] < range.lo || moved[j] > range.hi ||
            !run((collector){all.trials, all.points, 0, values, NULL, 0}, moved, DIFFERENCE_RTOL)) {
            dde_copy(all.points.count, all.values, values);
            ends[side] = estimates[j];
        }
    }
    for (int i = 0; i < all.points.count; i++) {
        all.gradients[i * problem->count + j] =
            (sides[all.points.count + i] - sides[i]) / (ends[1] - ends[0]);
    }
    return ends[1] > ends[0];
}

static bool take_differences(collector all, const double *estimates) {
    dde_pool scratch = {0};
    double *sides = DDE_NEW(&scratch, double, 2 * (size_t)all.points.count);
    bool is_done = sides && run((collector){all.trials, all.points, 0, all.values, NULL, 0},
                                estimates, DIFFERENCE_RTOL);
    for (int j = 0; is_done && j < all.trials->shared->problem->count; j++) {
        is_done = difference_column(all, estimates, j, sides);
    }
    dde_pool_free(&scratch);
    return is_done;
}

bool dde_predict_gradients(dde_trials *trials, const double *estimates, dde_points points,
                           double rtol, double *values, double *gradients) {
    collector all = {.trials = trials, .points = points};
    all.values = values;
    all.gradients = gradients;
    const char *obstacle = dde_sensitivity_obstacle(trials->system.model);
    trials->inexact = obstacle ? obstacle : trials->outputs.obstacle;
    if (!trials->inexact && run(all, estimates, rtol)) {
        return true;
    }
    if (!trials->inexact) {
        trials->inexact = dde_pool_printf(&trials->pool, "%s", trials->log.message);
    }
    return take_differences(all, estimates);
}

static bool evaluate_formula(dde_trials *trials, const dde_target *target, dde_pool *scratch,
                             double *value, double *gradient) {
    const dde_fit_problem *problem = trials->shared->problem;
    const dde_formula *formula = target->formula;
    double *values = DDE_NEW(scratch, double, formula->n_nodes),
           *rates = DDE_NEW(scratch, double, formula->n_nodes);
    double *param_rates = DDE_NEW(scratch, double, trials->system.model->n_params);
    if (scratch->failed) {
        return false;
    }
    dde_formula_values(formula, (dde_leaves){target->at.t, NULL, trials->system.c}, values);
    bool is_done = isfinite(*value = values[formula->outputs[0]]);
    for (int j = 0; gradient && is_done && j < problem->count; j++) {
        is_done = dde_system_rates(&trials->system, problem->estimated[j].param, param_rates);
        dde_formula_rates(formula, values, (dde_leaves){.params = param_rates}, rates);
        gradient[j] = concerns(problem, j, target->at.subject) ? rates[formula->outputs[0]] : 0;
        is_done &= isfinite(gradient[j]);
    }
    return is_done;
}

bool dde_predict_target(dde_trials *trials, const double *estimates, const dde_target *target,
                        double rtol, double *value, double *gradient) {
    const dde_points point = {1, &target->at};
    if (!target->formula) {
        return gradient ? dde_predict_gradients(trials, estimates, point, rtol, value, gradient)
                        : dde_predict_values(trials, estimates, point, value);
    }
    dde_pool scratch = {0};
    dde_set_estimates(&trials->system, trials->shared->problem, estimates, target->at.subject);
    const bool is_done = evaluate_formula(trials, target, &scratch, value, gradient);
    dde_pool_free(&scratch);
    return is_done;
}

typedef struct {
    dde_trials *first; /* the caller's */
    dde_fit_task *task;
    void *context;
    atomic_int next;
    atomic_long n_runs, n_failed; /* on the other threads */
} team;

/* A thread that lacks memory leaves the tasks to the others. */
static void take_tasks(void *context, bool is_first) {
    team *all = context;
    dde_fit_shared *shared = all->first->shared;
    dde_trials other = {0};
    const bool is_ready = is_first || dde_trials_init(&other, shared, false) == DDE_OK;
    for (int k; is_ready && !shared->is_stopped && (k = all->next++) < shared->n_tasks;) {
        all->task(is_first ? all->first : &other, k, all->context);
        shared->n_done++;
    }
    all->n_runs += other.n_runs;
    all->n_failed += other.n_failed;
    dde_trials_free(&other);
}

dde_status dde_fit_in_parallel(dde_trials *trials, const char *stage, int count, dde_fit_task *task,
                               void *context) {
    dde_fit_shared *shared = trials->shared;
    team all = {.first = trials, .task = task, .context = context};
    shared->stage = stage;
    shared->n_tasks = count;
    shared->n_done = 0;
    dde_on_threads((int)fmax(fmin(shared->problem->threads, count), 1), take_tasks, &all);
    trials->n_runs += all.n_runs;
    trials->n_failed += all.n_failed;
    shared->n_tasks = 0;
    return shared->is_stopped ? DDE_INTERRUPTED : DDE_OK;
}
