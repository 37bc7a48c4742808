/* Monte Carlo sampling of basins of attraction, as in Menck et al. (2013).
 *
 * Random histories are drawn over the model's own range of sizes, and every other one oscillates.
 * Each is run until the classifier names its regime, for four times as long whenever it cannot. A
 * run at rest is matched with the known equilibria, since a solution can stay near a saddle for
 * longer than any window. Runs that end alike are then grouped in endings.c. */
#include "studies/attractors/attractors.h"

#include "base/core/prose.h"
#include "model/mean.h"
#include "rest/equilibria/limit.h"
#include "rest/equilibria/point.h"
#include "solutions/integrate/events/forcing.h"
#include "space/dispatch.h"

#include <math.h>
#include <stdio.h>

enum {
    FIRST_LENGTH = 200, /* of a run, in units of the model's time scale */
    LENGTHENING = 4,    /* the factor for a run that has not settled */
    MOST_LENGTHENINGS = 4,
    MOST_RECORDS = 10000000, /* runs times states, at about 50 bytes each */
    MOST_POLLS = 2000        /* of progress in a run of our own choosing; a poll is some 64 steps */
};

typedef struct {
    const dde_system *system;
    const dde_attractor_options *options;
    dde_attractors *found;
    dde_survey survey; /* empty if the model has no equilibria to speak of */
    double first_length;
    dde_log *log;

    int current; /* the run under way */
    int polls;
    bool is_interrupted;
} ensemble;

static double longest_constant_lag(const dde_system *system) {
    double longest = 0;
    for (int k = 1; k < system->model->n_lags; k++) {
        longest = fmax(longest, dde_lag_extent(system->model, k, system->c));
    }
    return longest;
}

/* The kernels integrate over a history's waves, so these are slow where a kernel is. */
double dde_wave_scale(const dde_system *system) {
    const double lag = longest_constant_lag(system);
    return lag > 0 ? fmax(lag, dde_longest_kernel_mean(system) / 10) : 0;
}

/* The lags and kernels, the seasons, the pulses' times, and the geometric mean of what the
 * rightmost roots suggest. */
static double time_scale(const dde_system *system, const dde_survey *survey) {
    const dde_model *model = system->model;
    double sum = 0;
    int count = 0;
    for (int k = 0; k < survey->count; k++) {
        const double rate = cabs(survey->items[k].rightmost);
        sum += rate > 0 ? log(rate) : 0;
        count += rate > 0;
    }
    double scale = fmax(longest_constant_lag(system), count > 0 ? exp(-sum / count) : 0);
    scale = fmax(scale, dde_longest_kernel_mean(system));
    for (int k = 0; k < model->n_pulses; k++) {
        const dde_pulse *pulse = &model->pulses[k];
        const double time = pulse->kind == DDE_PULSE_WHEN ? 0 : system->c[pulse->time];
        scale = fmax(scale, pulse->kind == DDE_PULSE_AT ? time * LENGTHENING / FIRST_LENGTH : time);
    }
    const double season = dde_longest_forcing_period(model, system->c);
    return fmax(scale > 0 ? scale : 1, season * LENGTHENING / FIRST_LENGTH);
}

static void give_history(void *context, double t, double *values) {
    const ensemble *c = context;
    for (int i = 0; i < c->system->model->n_visible; i++) {
        values[i] = dde_sinusoid_at(c->found->runs[c->current].history[i], t);
    }
}

static bool may_go_on(void *context, const char *stage, double fraction) {
    (void)stage;
    (void)fraction;
    ensemble *c = context;
    const double done = (double)c->current / c->options->runs;
    c->is_interrupted = dde_progress(c->log, "running histories", done) != DDE_OK;
    return !c->is_interrupted && (c->options->until > 0 || ++c->polls < MOST_POLLS);
}

static void unsettle(dde_outcome *outcome, const char *reason) {
    outcome->regime = DDE_REGIME_UNSETTLED;
    outcome->survivors = DDE_REGIME_UNSETTLED;
    (void)snprintf(outcome->reason, sizeof outcome->reason, "%s", reason);
}

/* A solution can linger by a saddle, as a population in a deep trough does, but will leave it.
 * One that has died out outright will not come back. */
static void identify(const ensemble *c, dde_run *run) {
    bool is_near_saddle = false;
    run->equilibrium = NULL;
    for (int k = 0; k < c->survey.count && dde_run_rests(run); k++) {
        const dde_surveyed *item = &c->survey.items[k];
        if (item->nature == DDE_POINT_CONTINUUM ||
            !dde_rests_agree(c->system->model->n_visible, c->found->sizes, item->x,
                             run->outcome.mean)) {
            continue;
        }
        is_near_saddle |= item->stability == DDE_UNSTABLE;
        run->equilibrium = item->stability == DDE_UNSTABLE ? run->equilibrium : item->x;
    }
    if (is_near_saddle && !run->equilibrium && !run->outcome.has_died_out) {
        unsettle(&run->outcome, "it lingers at an unstable equilibrium");
    }
}

static dde_status run_until(ensemble *c, dde_run *run, double transient, double until) {
    const dde_integrator_options options = {.rtol = c->options->rtol,
                                            .method = c->options->method,
                                            .history = run->history ? give_history : NULL,
                                            .context = c};
    dde_log own = {.progress = may_go_on, .progress_context = c};
    run->until = until;
    dde_status status = dde_settle(c->system, &options, transient, until, &run->outcome, &own);
    if (status == DDE_INTERRUPTED && !c->is_interrupted) {
        unsettle(&run->outcome, "it had not settled within the budget of steps");
        status = DDE_OK;
    } else if (status == DDE_OK) {
        identify(c, run);
    } else {
        dde_log_message(c->log, "%s", own.message);
    }
    dde_log_free(&own);
    return status;
}

double dde_first_run_length(const dde_system *system, const dde_survey *survey) {
    const double length = FIRST_LENGTH * time_scale(system, survey);
    const double decade = pow(10, floor(log10(length)));
    return ceil(length / decade) * decade;
}

/* Irregular motion is believed only if a longer run shows it too: it may be a transient. */
static dde_status run_to_its_end(ensemble *c, dde_run *run) {
    if (c->options->until > 0) {
        return run_until(c, run, c->options->transient, c->options->until);
    }
    double until = c->first_length;
    c->polls = 0;
    for (int attempt = 0; attempt <= MOST_LENGTHENINGS && c->polls < MOST_POLLS; attempt++) {
        DDE_TRY(run_until(c, run, until / 2, until));
        const bool is_open = run->outcome.regime == DDE_REGIME_UNSETTLED ||
                             run->outcome.survivors == DDE_REGIME_UNSETTLED ||
                             (run->outcome.survivors == DDE_REGIME_APERIODIC && attempt == 0);
        if (!is_open) {
            break;
        }
        until *= LENGTHENING;
    }
    return DDE_OK;
}

static dde_status run_all(ensemble *c, dde_pool *pool) {
    const dde_model *model = c->system->model;
    dde_random random = {(uint64_t)c->options->seed};
    for (c->current = 0; c->current < c->found->n_runs; c->current++) {
        DDE_TRY(dde_progress(c->log, "running histories", (double)c->current / c->found->n_runs));
        dde_run *run = &c->found->runs[c->current];
        run->history = DDE_NEW(pool, dde_sinusoid, model->n_visible);
        if (!run->history || !dde_outcome_init(&run->outcome, model, pool)) {
            return dde_no_memory(c->log);
        }
        dde_draw_history(c->system, c->found->sizes,
                         c->current % 2 == 1 ? dde_wave_scale(c->system) : 0, &random,
                         run->history);
        DDE_TRY(run_to_its_end(c, run));
    }
    return DDE_OK;
}

/* A stable equilibrium that no run reached still attracts its own neighbourhood. */
static void weigh_unreached(const ensemble *c, dde_pool *pool) {
    dde_attractors *found = c->found;
    for (int k = 0; k < c->survey.count; k++) {
        const dde_surveyed *item = &c->survey.items[k];
        bool is_missed = item->stability == DDE_STABLE;
        for (int e = 0; e < found->n_endings; e++) {
            is_missed &= found->endings[e].example->equilibrium != item->x;
        }
        if (!is_missed) {
            continue;
        }
        dde_note(c->log, "No run came to rest at %s, although that equilibrium is stable.",
                 dde_describe_point(c->system->model, item->x, pool));
        if (found->global_stability.kind == DDE_EVIDENCE_SUPPORTS) {
            found->global_stability.kind = DDE_EVIDENCE_INCONCLUSIVE;
        }
        if (found->permanence.kind == DDE_EVIDENCE_SUPPORTS &&
            !dde_is_positive(c->system->model, item->x)) {
            found->permanence.kind = DDE_EVIDENCE_INCONCLUSIVE;
        }
    }
}

static dde_status survey_if_possible(ensemble *c, dde_pool *pool) {
    if (dde_check_autonomous(c->system, NULL) != DDE_OK) {
        return DDE_OK;
    }
    if (dde_check_analysable(c->system->model, NULL) != DDE_OK) {
        dde_note(c->log,
                 "The model has too many states for its equilibria to be found, so the "
                 "histories may not reach them, and a run at rest may be at an unstable one.");
        return DDE_OK;
    }
    return dde_survey_equilibria(c->system, pool, c->log, &c->survey);
}

/* Takes the times and sizes from the model and the survey. */
static dde_status choose_scales(ensemble *c, dde_pool *pool) {
    c->first_length = dde_first_run_length(c->system, &c->survey);
    c->found->sizes = DDE_NEW(pool, dde_sizes, c->system->model->n_visible);
    return !pool->failed &&
                   dde_choose_sizes(c->system, &c->survey, c->options->spread, c->found->sizes)
               ? DDE_OK
               : dde_no_memory(c->log);
}

dde_status dde_find_own_ending(const dde_system *system, const dde_survey *survey, dde_pool *pool,
                               dde_log *log, dde_run *run) {
    const dde_attractor_options options = DDE_ATTRACTOR_DEFAULTS;
    dde_attractors found = {0};
    ensemble c = {
        .system = system, .options = &options, .found = &found, .survey = *survey, .log = log};
    *run = (dde_run){0};
    DDE_TRY(choose_scales(&c, pool));
    return dde_outcome_init(&run->outcome, system->model, pool) ? run_to_its_end(&c, run)
                                                                : dde_no_memory(log);
}

dde_status dde_find_attractors(const dde_system *system, const dde_attractor_options *options,
                               dde_pool *pool, dde_log *log, dde_attractors *found) {
    if (!(options->spread >= 1 && options->spread <= 1e12)) {
        return dde_reject(log, "the spread (%g) must be a factor from 1 to 1e12", options->spread);
    }
    const int n = system->model->n_visible;
    if (options->runs > MOST_RECORDS / n) {
        return dde_reject(log, "with %d states, at most %d runs fit in memory", n,
                          MOST_RECORDS / n);
    }
    *found = (dde_attractors){.n_runs = options->runs,
                              .seed = options->seed,
                              .runs = DDE_NEW(pool, dde_run, options->runs)};
    if (pool->failed) {
        return dde_no_memory(log);
    }
    ensemble c = {.system = system, .options = options, .found = found, .log = log};
    DDE_TRY(survey_if_possible(&c, pool));
    DDE_TRY(choose_scales(&c, pool));
    DDE_TRY(run_all(&c, pool));
    if (!dde_gather_endings(system, pool, found)) {
        return dde_no_memory(log);
    }
    weigh_unreached(&c, pool);
    if (system->model->uses_time && options->until == 0) {
        dde_note(log,
                 "The equations depend on t, and the runs say nothing of a change in them after t "
                 "= %.7g. " DDE_OPTION("until") " sets their length.",
                 c.first_length);
    }
    return DDE_OK;
}
