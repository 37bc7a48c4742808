/* Gradients come from the integrator's sensitivities. Where it has none, as for a solution that
 * slides, they are central differences. Counts enter by their deviance residuals,
 * whose sum of squares is least where the likelihood is greatest. */
#include "studies/fit/trial.h"

#include "base/core/threads.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"

/* Differences: the tolerance of their runs, and the relative step, at which the error of those
 * runs and that of the formula are both about 1e-7 of the gradient. */
static const double DIFFERENCE_RTOL = 1e-11;
static const double DIFFERENCE_STEP = 1e-4;

/* Nearer than this to the count, relatively, the deviance cancels and its series takes over. */
static const double NEAR_COUNT = 1e-5;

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
    int *terms = DDE_NEW(&trials->pool, int, problem->data.n_observables);
    trials->columns = DDE_NEW(&trials->pool, int, problem->data.n_observables);
    DDE_TRY(dde_system_copy(&trials->system, &released, &trials->pool, &trials->log));
    int n_terms = 0;
    for (int k = 0; k < problem->data.n_observables; k++) {
        const dde_observable *own = &problem->data.observables[k];
        trials->columns[k] = own->is_term ? released.model->n_visible + n_terms : own->index;
        terms[n_terms] = own->index;
        n_terms += own->is_term;
    }
    for (int j = 0; j < problem->count; j++) {
        trials->factors[j] = (dde_factor){DDE_FACTOR_PARAM, problem->estimated[j].param};
    }
    return n_terms > 0 ? dde_outputs_make(&trials->system, n_terms, terms, &trials->pool,
                                          &trials->outputs, &trials->log)
                       : DDE_OK;
}

void dde_trials_free(dde_trials *trials) {
    dde_log_free(&trials->log);
    dde_pool_free(&trials->pool);
}

void dde_set_estimates(dde_system *system, const dde_fit_problem *problem, const double *values) {
    for (int j = 0; j < problem->count; j++) {
        dde_system_set(system, problem->estimated[j].param, values[j]);
    }
}

typedef struct {
    dde_trials *trials;
    dde_points points;
    int next;
    double *values, *gradients; /* the second may be NULL */
} collector;

static dde_status collect_row(void *context, double t, const double *row) {
    collector *all = context;
    dde_trials *trials = all->trials;
    const dde_fit_problem *problem = trials->shared->problem;
    const int stride = trials->system.model->n_visible + trials->outputs.count;
    const int i = all->next++, observable = all->points.items[i].observable;
    const double *column = row + trials->columns[observable];
    bool is_finite = isfinite(all->values[i] = *column);
    for (int j = 0; all->gradients && j < problem->count; j++) {
        is_finite &= isfinite(all->gradients[i * problem->count + j] = column[(j + 1) * stride]);
    }
    return is_finite ? DDE_OK
                     : dde_fail(&trials->log, "%s is undefined at t = %.7g",
                                problem->data.observables[observable].name, t);
}

static bool run(collector all, const double *estimates, double rtol) {
    dde_trials *trials = all.trials;
    const dde_fit_problem *problem = trials->shared->problem;
    dde_pool scratch = {0};
    double *times = DDE_NEW(&scratch, double, all.points.count);
    for (int i = 0; times && i < all.points.count; i++) {
        times[i] = all.points.items[i].t;
    }
    const dde_simulate_options options = {
        .integrator = {.start = problem->start,
                       .rtol = rtol,
                       .method = problem->method,
                       .n_tangents = all.gradients ? problem->count : 0,
                       .factors = all.gradients ? trials->factors : NULL},
        .until = all.points.items[all.points.count - 1].t,
        .times = times,
        .n_times = all.points.count,
        .most_steps = trials->shared->most_steps,
        .outputs = trials->outputs,
        .row = collect_row,
        .context = &all};
    dde_set_estimates(&trials->system, problem, estimates);
    dde_log_free(&trials->log); /* only the latest notes are kept */
    dde_simulation result = {0};
    const bool is_done =
        times && dde_progress(&trials->log, NULL, 0) == DDE_OK &&
        dde_simulate(&trials->system, &options, &scratch, &result, &trials->log) == DDE_OK;
    trials->steps = result.stats.steps;
    trials->n_runs++;
    dde_pool_free(&scratch);
    return is_done;
}

bool dde_predict_values(dde_trials *trials, const double *estimates, dde_points points,
                        double *values) {
    const bool is_done =
        run((collector){trials, points, 0, values, NULL}, estimates, trials->shared->rtol);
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
            !run((collector){all.trials, all.points, 0, values, NULL}, moved, DIFFERENCE_RTOL)) {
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
    bool is_done = sides && run((collector){all.trials, all.points, 0, all.values, NULL}, estimates,
                                DIFFERENCE_RTOL);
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

/* In the tail of an outbreak a mean such as C - C(t - 1) is rounding, of either sign. Against a
 * count of 0, a negative mean therefore costs as much as the positive one, and is no failure. */
static double deviance_residual(double count, double mean, double *slope) {
    if (count == 0) {
        const double size = sqrt(2 * fabs(mean));
        *slope = size > 0 ? 1 / size : 0;
        return copysign(size, mean);
    }
    const double excess = (mean - count) / count;
    const double shape = fabs(excess) < NEAR_COUNT
                             ? 1 - excess / 3
                             : sqrt(2 * (excess - log(mean / count))) / fabs(excess);
    *slope = sqrt(count) / (mean * shape);
    return sqrt(count) * excess * shape;
}

double dde_fit_residual(dde_noise noise, double observed, double value, double *slope) {
    if (noise == DDE_NOISE_POISSON) {
        return deviance_residual(observed, value, slope);
    }
    *slope = noise == DDE_NOISE_LOG ? 1 / value : 1;
    return noise == DDE_NOISE_LOG ? log(value / observed) : value - observed;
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
