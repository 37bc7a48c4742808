/* The times that even steps must not pass over. They could miss a brief season, or meet a periodic
 * one always at the same phase, and halving them might not show it.
 *
 * The adaptive integrator misses neither, so a run without noise serves as a guide: its steps end
 * at each jump and its echoes through the lags, and are short where the drift changes quickly. The
 * terms in t of the noise are scanned by interval bounds. */
#include "solutions/stochastic/problem.h"

#include "base/core/sort.h"
#include "base/formula/abrupt.h"
#include "dde/noise.h"
#include "model/coverage.h"

enum {
    MOST_STOPS = DDE_MOST_NOISY_STEPS / 4,
    STOPS_PER_SPAN = 8 /* in which no term is abrupt */
};

static const double SLIGHT = 0.01;    /* change of a term over a span */
static const double BRIEFEST = 1e-11; /* span, over the run: it holds a jump */

static dde_status add_pulses(dde_noisy_problem *problem, dde_pool *pool, dde_log *log) {
    const dde_model *model = problem->system.model;
    const double start = problem->options.start, span = problem->options.until - start;
    for (const dde_pulse *pulse = model->pulses; pulse < model->pulses + model->n_pulses; pulse++) {
        const double time = pulse->kind == DDE_PULSE_WHEN ? NAN : problem->system.c[pulse->time];
        if (pulse->kind == DDE_PULSE_AT) {
            DDE_APPEND(pool, problem->stops, problem->n_stops, (dde_stop){time, 0, true});
        }
        if (pulse->kind == DDE_PULSE_EVERY && span / time > MOST_STOPS) {
            return dde_fail(log, "the pulse on line %d fires too often", pulse->line);
        }
        for (int k = 1; pulse->kind == DDE_PULSE_EVERY && k * time < span; k++) {
            DDE_APPEND(pool, problem->stops, problem->n_stops,
                       (dde_stop){start + k * time, 0, true});
        }
    }
    return DDE_OK;
}

static dde_status follow_guide(dde_noisy_problem *problem, dde_integrator *guide, dde_pool *pool,
                               dde_log *log) {
    const double until = problem->options.until;
    while (dde_integrator_time(guide) < until && problem->n_stops < MOST_STOPS) {
        const dde_integrator_stats before = dde_integrator_statistics(guide);
        if (dde_integrator_step(guide, until, NULL) != DDE_OK) {
            break; /* the runs with noise will tell whether they fail too */
        }
        const double t = dde_integrator_time(guide);
        const bool is_break = dde_integrator_statistics(guide).breakpoints > before.breakpoints;
        const double length = t - dde_integrator_step_start(guide);
        DDE_APPEND(pool, problem->stops, problem->n_stops, (dde_stop){t, length, is_break});
        DDE_TRY(dde_progress(log, "simulating without noise", -1));
    }
    return DDE_OK;
}

static bool changes_much(const dde_range_probe *scanner) {
    for (int k = 0; k < scanner->formula->n_outputs; k++) {
        const dde_interval range = scanner->whole[scanner->formula->outputs[k]];
        if (!(range.hi - range.lo <= SLIGHT * dde_magnitude(range)) ||
            isinf(dde_magnitude(range))) {
            return true;
        }
    }
    return false;
}

static void scan_noise(dde_noisy_problem *problem, dde_range_probe *scanner, double from, double to,
                       dde_pool *pool) {
    if (to - from < BRIEFEST * (problem->options.until - problem->options.start)) {
        DDE_APPEND(pool, problem->stops, problem->n_stops, (dde_stop){to, 0, true});
        return;
    }
    const double share = dde_where_to_cut(scanner, DDE_SCANNED_TIME, from, to);
    const double cut = from + share * (to - from), length = (to - from) / STOPS_PER_SPAN;
    if (cut > from && cut < to && problem->n_stops < MOST_STOPS) {
        scan_noise(problem, scanner, from, cut, pool);
        scan_noise(problem, scanner, cut, to, pool);
        return;
    }
    for (int k = 0; k <= STOPS_PER_SPAN && changes_much(scanner); k++) {
        DDE_APPEND(pool, problem->stops, problem->n_stops,
                   (dde_stop){from + k * length, length, false});
    }
}

/* Rejects a series of data in the noise that has no value at this time. */
static dde_status require_data(const dde_noisy_problem *problem, double t, dde_pool *pool,
                               dde_log *log) {
    const dde_formula *seasons = &problem->system.model->noise->seasons;
    double *values = DDE_NEW(pool, double, seasons->n_nodes);
    DDE_TRY(values ? DDE_OK : dde_no_memory(log));
    dde_formula_values(seasons, (dde_leaves){t, NULL, problem->system.c}, values);
    for (int k = 0; k < seasons->n_outputs; k++) {
        DDE_TRY(dde_check_coverage(seasons, values, k, log));
    }
    return DDE_OK;
}

/* Making the guide also checks the history and the start. */
dde_status dde_find_stops(dde_noisy_problem *problem, dde_pool *pool, dde_log *log) {
    const dde_model *model = problem->system.model;
    DDE_TRY(require_data(problem, problem->options.start, pool, log));
    DDE_TRY(require_data(problem, problem->options.until, pool, log));
    DDE_TRY(add_pulses(problem, pool, log));
    dde_integrator *guide = NULL;
    DDE_TRY(dde_integrator_create(&guide, &problem->system, &problem->integration, log));
    const bool has_events = model->uses_time || model->n_pulses > 0 || model->histories.n_nodes > 0;
    const dde_status status = has_events ? follow_guide(problem, guide, pool, log) : DDE_OK;
    dde_integrator_free(guide);
    dde_range_probe scanner = dde_range_probe_new(&model->noise->seasons, problem->system.c, pool);
    if (model->noise->seasons.n_outputs > 0 && !pool->failed) {
        scan_noise(problem, &scanner, problem->options.start, problem->options.until, pool);
    }
    if (problem->n_stops >= MOST_STOPS) {
        return dde_fail(log, "the model changes with t too often for so long a run with noise");
    }
    DDE_SORT_BY(dde_stop, time, problem->stops, problem->n_stops);
    return status;
}
