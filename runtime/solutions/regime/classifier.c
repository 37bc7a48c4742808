/* The regime of a whole solution, from the verdicts on its states. It has settled only if they
 * have. It is then aperiodic if any state is, periodic if the periods of those that move have a
 * common multiple, and otherwise at an equilibrium. */
#include "solutions/regime/classifier.h"

#include "solutions/integrate/events/forcing.h"

#include <stdio.h>
#include <string.h>

/* States whose periods have no common multiple within this many of the longest are on a torus. */
enum {
    LARGEST_MULTIPLE = 16
};

static const double PERIOD_ERRORS = 3;  /* by which a ratio of periods may miss a whole number */
static const double SAME_PERIOD = 0.01; /* relative */

bool dde_classifier_init(dde_classifier *classifier, const dde_model *model, dde_pool *pool) {
    *classifier = (dde_classifier){.model = model,
                                   .records = DDE_NEW(pool, dde_record, model->n_visible),
                                   .verdicts = DDE_NEW(pool, dde_verdict, model->n_visible)};
    return !pool->failed;
}

/* The time at which a quarter starts. */
static double edge(const dde_classifier *classifier, int quarter) {
    const dde_window window = classifier->window;
    return window.end - (window.end - window.start) * (DDE_QUARTERS - quarter) / DDE_QUARTERS;
}

void dde_classifier_start(dde_classifier *classifier, double transient, double until, double rtol,
                          double atol) {
    classifier->window = (dde_window){.start = transient, .end = until};
    classifier->quarter = transient > 0 ? -1 : 0;
    classifier->stop = transient > 0 ? transient : edge(classifier, 1);
    for (int i = 0; i < classifier->model->n_visible; i++) {
        dde_record_start(&classifier->records[i], rtol, atol,
                         classifier->model->states[i].per_capita);
    }
}

bool dde_classifier_pass_stop(dde_classifier *classifier) {
    const int closed = classifier->quarter++;
    if (classifier->quarter == DDE_QUARTERS) {
        return false;
    }
    for (int i = 0; i < classifier->model->n_visible && closed >= 0; i++) {
        dde_record_next_quarter(&classifier->records[i], edge(classifier, closed));
    }
    classifier->stop = edge(classifier, classifier->quarter + 1);
    return true;
}

static bool is_common_period(const dde_classifier *classifier, double period, double error) {
    for (int i = 0; i < classifier->model->n_visible; i++) {
        const dde_verdict *verdict = &classifier->verdicts[i];
        if (verdict->regime == DDE_REGIME_PERIODIC) {
            const double ratio = period / verdict->repeat.period.duration;
            if (fabs(ratio - round(ratio)) >
                PERIOD_ERRORS * ratio * (error + verdict->repeat.error)) {
                return false;
            }
        }
    }
    return true;
}

/* Of the longest periods, the best measured. */
static dde_repeat leading_repeat(const dde_classifier *classifier) {
    dde_repeat best = {0};
    for (int i = 0; i < classifier->model->n_visible; i++) {
        const dde_repeat repeat = classifier->verdicts[i].repeat;
        const double margin = repeat.error < best.error ? 1 - SAME_PERIOD : 1 + SAME_PERIOD;
        if (repeat.period.duration > margin * best.period.duration) {
            best = repeat;
        }
    }
    return best;
}

/* NaN if the periodic states have none. */
static double common_period(const dde_classifier *classifier) {
    const dde_repeat lead = leading_repeat(classifier);
    for (int multiple = 1; multiple <= LARGEST_MULTIPLE; multiple++) {
        if (is_common_period(classifier, multiple * lead.period.duration, lead.error)) {
            return multiple * lead.period.duration;
        }
    }
    return NAN;
}

/* The state that leaves the whole unsettled, or DDE_NONE. Among many chaotic states a few show a
 * trend by chance, so there the majority decides. */
static int unsettled_state(const dde_classifier *classifier) {
    int first = DDE_NONE;
    int balance = 0;
    for (int i = 0; i < classifier->model->n_visible; i++) {
        const dde_verdict *verdict = &classifier->verdicts[i];
        if (verdict->regime == DDE_REGIME_UNSETTLED && !verdict->is_by_trend) {
            return i;
        }
        first = first == DDE_NONE && verdict->is_by_trend ? i : first;
        balance += verdict->is_by_trend - (verdict->regime == DDE_REGIME_APERIODIC);
    }
    return balance >= 0 ? first : DDE_NONE;
}

static void name_the_extinct(const dde_model *model, int count, dde_outcome *outcome) {
    int first = 0;
    while (!outcome->is_extinct[first]) {
        first++;
    }
    char *text = outcome->reason;
    const char *name = model->states[first].name;
    if (count == 1) {
        snprintf(text, sizeof outcome->reason, "%.100s dies out", name);
    } else {
        snprintf(text, sizeof outcome->reason, "%.100s and %d more die out", name, count - 1);
    }
}

static void name_settled(const dde_classifier *classifier, const int *counts,
                         dde_outcome *outcome) {
    if (counts[DDE_REGIME_APERIODIC] > 0) {
        outcome->survivors = DDE_REGIME_APERIODIC;
    } else if (counts[DDE_REGIME_PERIODIC] > 0) {
        outcome->period = common_period(classifier);
        outcome->survivors = isnan(outcome->period) ? DDE_REGIME_APERIODIC : DDE_REGIME_PERIODIC;
    } else {
        outcome->survivors = DDE_REGIME_EQUILIBRIUM;
    }
    outcome->regime = counts[DDE_REGIME_EXTINCT] > 0 ? DDE_REGIME_EXTINCT : outcome->survivors;
    if (outcome->regime == DDE_REGIME_EXTINCT) {
        name_the_extinct(classifier->model, counts[DDE_REGIME_EXTINCT], outcome);
    }
}

double dde_longest_kernel_mean(const dde_system *system) {
    double longest = 0;
    for (int k = 0; k < system->model->n_kernels; k++) {
        const dde_kernel *kernel = &system->model->kernels[k];
        longest = fmax(longest, kernel->order / system->c[kernel->rate]);
    }
    return longest;
}

void dde_classifier_conclude(dde_classifier *classifier, const dde_system *system,
                             double longest_lag, dde_outcome *outcome) {
    const dde_model *model = classifier->model;
    int counts[DDE_N_REGIMES] = {0};
    bool has_zeros = false;
    classifier->window.season = dde_longest_forcing_period(model, system->c);
    classifier->window.longest_lag =
        fmax(fmax(longest_lag, dde_longest_kernel_mean(system)), classifier->window.season);
    for (int i = 0; i < model->n_visible; i++) {
        const bool is_population = system->c[model->states[i].lower] == 0;
        classifier->verdicts[i] =
            dde_verdict_of(&classifier->records[i], classifier->window, is_population);
        has_zeros |= classifier->verdicts[i].tends_to_zero;
    }
    if (has_zeros && !model->space) {
        dde_review_zeros(classifier, system);
    }
    for (int i = 0; i < model->n_visible; i++) {
        const dde_verdict verdict = classifier->verdicts[i];
        counts[verdict.regime]++;
        outcome->min[i] = verdict.span.lo;
        outcome->max[i] = verdict.span.hi;
        outcome->mean[i] = verdict.mean;
        outcome->is_extinct[i] = verdict.regime == DDE_REGIME_EXTINCT;
    }
    outcome->period = NAN;
    outcome->reason[0] = '\0';
    const int culprit = unsettled_state(classifier);
    if (culprit == DDE_NONE) {
        name_settled(classifier, counts, outcome);
        return;
    }
    /* While another state moves on, one that is falling may yet recover. */
    memset(outcome->is_extinct, 0, model->n_visible * sizeof(bool));
    outcome->regime = outcome->survivors = DDE_REGIME_UNSETTLED;
    snprintf(outcome->reason, sizeof outcome->reason, "%.100s %s", model->states[culprit].name,
             classifier->verdicts[culprit].reason);
}

int dde_classifier_maxima(const dde_classifier *classifier, int state, double *values) {
    const dde_verdict *verdict = &classifier->verdicts[state];
    const dde_record *record = &classifier->records[state];
    if (verdict->regime == DDE_REGIME_EQUILIBRIUM || verdict->regime == DDE_REGIME_EXTINCT) {
        values[0] = verdict->mean;
        return 1;
    }
    const double end = verdict->regime == DDE_REGIME_PERIODIC ? record->crossed_at : INFINITY;
    return dde_record_peaks(record, verdict->since, end, values);
}
