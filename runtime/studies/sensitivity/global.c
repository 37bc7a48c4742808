/* Global sensitivity by Latin hypercube sampling and partial rank correlation (Blower and
 * Dowlatabadi, 1994). Ranks suit any monotonic dependence, however far from linear, and a partial
 * correlation takes the other parameters' effects out. The samples are run as the points of a
 * sweep, so they get its lanes, threads and ranks. */
#include "studies/sensitivity/global.h"

#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "rest/equilibria/choose.h"
#include "rest/equilibria/levels.h"
#include "space/dispatch.h"
#include "studies/sensitivity/hypercube.h"
#include "studies/sensitivity/local.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <stdio.h>

enum {
    SPARE_SAMPLES = 4 /* beyond one for each parameter: the intervals need them */
};

/* Outcomes that differ by less than this share, or this many tolerances of a run, are all one. */
static const double SAME_CRITICAL = 1e-9;
static const double SAME_MEAN = 1000;
static const double WIDEST_TIE = 1e-3;    /* however loose the tolerance is */
static const double WELL_EXPLAINED = 0.7; /* the usual limit for trusting a rank regression */

typedef struct {
    const dde_model *model;
    dde_global *global;
    int n_unsettled, n_noted;
    char first_reason[256], first_note[256]; /* of a sample without an outcome, and of one with */
} tally;

static dde_status first_loss(const dde_hopf *hopf, const char *name, double *value, dde_log *log) {
    if (!hopf->is_confirmed) {
        return dde_fail(log, "the crossings were not confirmed");
    }
    for (const dde_crossing *own = hopf->crossings; own < hopf->crossings + hopf->n_crossings;
         own++) {
        if (own->change > 0 && dde_is_switch(own)) {
            *value = own->value;
            return DDE_OK;
        }
    }
    return dde_fail(log,
                    hopf->n_stable > 0
                        ? "no value of %s in the range turns the equilibrium unstable"
                        : "the equilibrium is stable for no value of %s in the range",
                    name);
}

static dde_status find_critical(const dde_global_options *options, const dde_system *given,
                                double *value, dde_pool *pool, dde_log *log) {
    const dde_range *range = &options->critical;
    dde_system system;
    dde_conserved conserved;
    dde_hopf hopf;
    DDE_TRY(dde_system_copy(&system, given, pool, log));
    DDE_TRY(dde_settle_levels(&system, options->at, pool, log, &conserved));
    double *x = DDE_NEW(pool, double, system.model->n_states);
    DDE_TRY(x ? dde_choose_equilibrium(&system, options->at, x, log) : dde_no_memory(log));
    DDE_TRY(dde_find_hopf(&system, x, *range, pool, log, &hopf));
    return first_loss(&hopf, system.model->params[range->param].name, value, log);
}

/* The share of an outcome that may be error. */
static double noise_of(const dde_global_options *options) {
    const bool has_run =
        options->kind != DDE_OUTCOME_CRITICAL && options->kind != DDE_OUTCOME_VALUE;
    return has_run ? fmin(SAME_MEAN * options->run.rtol, WIDEST_TIE) : SAME_CRITICAL;
}

/* A sweep gives it by itself, with the regime, and on vector lanes. */
static bool is_mean_of_state(const dde_global_options *options) {
    return options->kind == DDE_OUTCOME_MEAN && !options->of.is_term;
}

static dde_status find_value(const dde_global_options *options, const dde_system *system,
                             double *value, dde_pool *pool, dde_log *log) {
    double *values = DDE_NEW(pool, double, options->formula->n_nodes);
    DDE_TRY(values ? DDE_OK : dde_no_memory(log));
    dde_formula_values(options->formula, (dde_leaves){.params = system->c}, values);
    *value = values[options->formula->outputs[0]];
    return isfinite(*value) ? DDE_OK : dde_fail(log, "%s is undefined", options->of.name);
}

static dde_status measure(const void *context, const dde_system *system, long index, double *value,
                          dde_log *log) {
    (void)index;
    const dde_global_options *options = context;
    DDE_TRY(dde_progress(log, NULL, 0));
    dde_pool scratch = {0};
    const dde_status status = options->kind == DDE_OUTCOME_CRITICAL
                                  ? find_critical(options, system, value, &scratch, log)
                              : options->kind == DDE_OUTCOME_VALUE
                                  ? find_value(options, system, value, &scratch, log)
                                  : dde_measure_outcome(system, &options->run, options->kind,
                                                        options->of, noise_of(options), value, log);
    dde_pool_free(&scratch);
    return status;
}

/* Where swings of either sign cancel, what is left of the mean is error, and counts as 0. */
static double mean_of(const tally *all, const dde_point *point) {
    const dde_global_options *options = all->global->options;
    const double *own = point->numbers + options->of.index;
    const double mean = own[dde_point_stat(all->model, DDE_STAT_MEAN)];
    const double swing = fmin(-own[dde_point_stat(all->model, DDE_STAT_MIN)],
                              own[dde_point_stat(all->model, DDE_STAT_MAX)]);
    return fabs(mean) <= noise_of(options) * swing ? 0 : mean;
}

static dde_status take_outcome(void *context, const dde_point *point, dde_log *log) {
    (void)log;
    tally *all = context;
    dde_global *global = all->global;
    const bool is_mean = is_mean_of_state(global->options);
    const double outcome = is_mean ? mean_of(all, point) : point->numbers[0];
    const bool has_outcome = point->regime != DDE_REGIME_FAILED && isfinite(outcome);
    global->outcomes[global->n_done++] = has_outcome ? outcome : NAN;
    global->n_used += has_outcome;
    all->n_unsettled += point->regime == DDE_REGIME_UNSETTLED;
    if (has_outcome && !is_mean && *point->reason && all->n_noted++ == 0) {
        snprintf(all->first_note, sizeof all->first_note, "%s", point->reason);
    }
    if (!has_outcome && !*all->first_reason) {
        snprintf(all->first_reason, sizeof all->first_reason, "%s", point->reason);
    }
    return DDE_OK;
}

static dde_status check_options(const dde_system *system, const dde_global_options *options,
                                dde_log *log) {
    if (options->count < options->n_ranges + SPARE_SAMPLES) {
        return dde_reject(log, "%d samples are too few for %d parameters", options->count,
                          options->n_ranges);
    }
    for (int k = 0; k < options->n_ranges; k++) {
        const char *name = system->model->params[options->ranges[k].param].name;
        if (options->ranges[k].param == options->critical.param) {
            return dde_reject(log, "%s cannot be sampled while its critical value is sought", name);
        }
        if (options->is_logarithmic && options->ranges[k].lo <= 0) {
            return dde_reject(log, "the range of %s must be positive to be sampled on a log scale",
                              name);
        }
    }
    return options->kind == DDE_OUTCOME_CRITICAL ? dde_check_autonomous(system, log)
           : options->kind == DDE_OUTCOME_VALUE  ? DDE_OK
                                                 : dde_plan_check(&options->run, system, log);
}

static void note_doubts(const tally *all, dde_log *log) {
    const dde_global *global = all->global;
    if (global->n_used < global->n_done) {
        dde_note(
            log,
            "%d of the %d samples have no outcome, and the results hold only for the rest. In the "
            "first of them, %s.",
            global->n_done - global->n_used, global->n_done, all->first_reason);
    }
    if (all->n_noted > 0) {
        dde_note(log, "%d of the outcomes came with a caveat. The first was: %s", all->n_noted,
                 all->first_note);
    }
    if (all->n_unsettled > 0) {
        dde_note(log,
                 "%d of the runs had not settled, so their means are only those of the window.",
                 all->n_unsettled);
    }
    if (global->explained < WELL_EXPLAINED) {
        dde_note(
            log,
            "Steady trends explain only %.0f%% of the variation in rank. A parameter with a small "
            "correlation may still matter, in a way that is not monotonic.",
            100 * global->explained);
    }
}

/* Writes the samples that have an outcome, each followed by it, and the outcomes in order. */
static void gather_rows(const dde_global *global, double *rows, double *sorted) {
    const int n = global->options->n_ranges;
    for (int i = 0, used = 0; i < global->n_done; i++) {
        if (!isnan(global->outcomes[i])) {
            dde_copy(n, global->values + (size_t)i * n, rows);
            rows[n] = sorted[used++] = global->outcomes[i];
            rows += n + 1;
        }
    }
    dde_sort(global->n_used, sorted);
}

/* Ranks magnify any difference, so outcomes that differ only by their errors must tie. Each is
 * replaced by the least one that is within the share `noise` of it. */
static void tie_equal_outcomes(int count, int width, double noise, double *outcomes,
                               size_t *order) {
    gsl_sort_index(order, outcomes, (size_t)width, (size_t)count);
    double level = outcomes[order[0] * width];
    for (int k = 0; k < count; k++) {
        double *outcome = &outcomes[order[k] * width];
        level = *outcome - level <= noise * fabs(level) ? level : *outcome;
        *outcome = level;
    }
}

static dde_status correlate(const tally *all, dde_pool *pool, dde_log *log) {
    dde_global *global = all->global;
    const dde_global_options *options = global->options;
    const int n = options->n_ranges, used = global->n_used;
    if (used < n + SPARE_SAMPLES) {
        return dde_fail(log, "only %d of %d samples have an outcome; in the first of the rest, %s",
                        used, global->n_done, all->first_reason);
    }
    double *rows = DDE_NEW(pool, double, (size_t)used *(n + 1)),
           *sorted = DDE_NEW(pool, double, used);
    dde_rank_correlation *correlations = DDE_NEW(pool, dde_rank_correlation, n);
    size_t *order = DDE_NEW(pool, size_t, used);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    gather_rows(global, rows, sorted);
    const double noise = noise_of(options);
    if (sorted[used - 1] - sorted[0] <= noise * fabs(sorted[0])) {
        note_doubts(all, log);
        return dde_fail(log, "the outcome is %.7g in every sample%s", sorted[0],
                        all->n_unsettled > 0    ? ", but some runs had not settled"
                        : used < global->n_done ? " that has one"
                                                : ": it depends on none of these parameters, "
                                                  "as far as its accuracy shows");
    }
    tie_equal_outcomes(used, n + 1, noise, rows + n, order);
    global->explained = dde_partial_rank_correlations(used, n + 1, rows, pool, correlations);
    if (isnan(global->explained)) {
        return pool->failed ? dde_no_memory(log)
                            : dde_fail(log, "the samples are too few to part the parameters");
    }
    static const double shares[] = {0.025, 0.5, 0.975};
    for (int k = 0; k < 3; k++) {
        global->quantiles[k] =
            gsl_stats_quantile_from_sorted_data(sorted, 1, (size_t)used, shares[k]);
    }
    global->correlations = correlations;
    note_doubts(all, log);
    return DDE_OK;
}

static dde_status run_samples(const dde_system *system, tally *all, dde_log *log) {
    const dde_global_options *options = all->global->options;
    const dde_sweep_sample sample = {options->count, options->n_ranges, options->ranges,
                                     all->global->values};
    dde_plan plan = options->run;
    plan.sample = &sample;
    plan.maxima_of = DDE_NONE;
    plan.measure = is_mean_of_state(options) ? NULL : measure;
    plan.measure_context = options;
    dde_sweep sweep = {.plan = &plan,
                       .path = plan.measure ? DDE_SIMD_SCALAR : DDE_SIMD_AUTO,
                       .threads = options->threads,
                       .row = take_outcome,
                       .row_context = all,
                       .ranks = options->ranks};
    DDE_TRY(dde_simd_choose(&sweep.path, system->model, &plan, &(const char *){NULL}, log));
    return dde_sweep_run(system, &sweep, log);
}

dde_status dde_global_sensitivity(const dde_system *system, const dde_global_options *options,
                                  dde_pool *pool, dde_log *log, dde_global *global) {
    const dde_system released = dde_released(system);
    const int n = options->n_ranges;
    *global = (dde_global){.options = options, .explained = NAN};
    DDE_TRY(check_options(&released, options, log));
    global->values = dde_latin_hypercube(options->count, n, options->seed, pool);
    global->outcomes = DDE_NEW(pool, double, options->count);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    for (long e = 0; e < (long)options->count * n; e++) {
        global->values[e] =
            dde_share_of(options->ranges[e % n], global->values[e], options->is_logarithmic);
    }
    tally all = {.model = released.model, .global = global};
    const dde_status status = run_samples(&released, &all, log);
    if (options->ranks && options->ranks->rank > 0) {
        return status;
    }
    if (status == DDE_INTERRUPTED) {
        correlate(&all, pool, log);
        dde_log_message(log, "interrupted after %d of %d samples", global->n_done, options->count);
    }
    return status == DDE_OK ? correlate(&all, pool, log) : status;
}
