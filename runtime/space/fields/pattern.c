/* The regime of a run in space is classified from one number for each state, as if it had no space.
 *
 * Whether it is patterned is told from its height: the amplitude of the largest mode above 0, over
 * that of the state's largest mode. A pattern that is small may be settling to a faint one or dying
 * out, so the heights in the last three quarters of the window are compared.
 *
 * On grids, an outcome counts once two in a row agree on it. */
#include "space/fields/pattern.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"
#include "space/fields/fields.h"

#include <stdio.h>

/* Ratios of a pattern's height from one quarter to the next. */
static const double CLEAR_FALL = 0.7; /* twice, and without slowing, it is on its way to 0 */
static const double SLOWING = 1.1;
static const double TREND = 1.05; /* twice in one direction, it has not settled */
static const double FAINT = 0.01; /* of its state: a pattern whose decay is all but linear */
static const double NOISE = 0.2;  /* of the error of a value: what the steps leave in one mode */

static const double NEW_HEIGHT = 1.05; /* a rise after which the mode is looked for again */

static const double AGREEMENT = 0.02;            /* of a state's largest value, or of the period */
static const double MOST_WORK = 10 * DDE_SECOND; /* of a grid that a finer one may follow */

enum {
    SAMPLES_PER_STEP = 6
};

typedef struct {
    dde_fields *fields;
    const dde_model *model;
    double heights[DDE_QUARTERS]; /* of the largest mode above 0, over its state's largest mode */
    double above_error;           /* the last of those, over its error */
    int mode;                     /* and which it is, */
    double mode_height;           /* as seen at this height */
    double *min, *max, *area;     /* of each state over the last quarter */
    double duration;
} watch;

static void sample_state(watch *w, int quarter, int state, double duration) {
    const dde_field_measures found =
        dde_fields_measure(w->fields, state, quarter + 1 == DDE_QUARTERS);
    const double error = dde_fields_error(w->fields, state, found.size),
                 height = found.ripple / found.size;
    const bool is_last = quarter + 1 == DDE_QUARTERS;
    if (found.ripple > NOISE * error && height > w->heights[quarter]) {
        w->heights[quarter] = height;
        w->above_error = is_last ? found.ripple / error : 0;
        if (is_last && height > NEW_HEIGHT * w->mode_height) {
            w->mode = dde_fields_mode(w->fields, state);
            w->mode_height = height;
        }
    }
    if (is_last) {
        w->min[state] = fmin(w->min[state], found.least);
        w->max[state] = fmax(w->max[state], found.most);
        w->area[state] += duration * found.mean;
    }
}

static void sample_step(watch *w, int quarter, double start, double length) {
    const bool is_last = quarter + 1 == DDE_QUARTERS;
    for (int k = 0; k < SAMPLES_PER_STEP; k++) {
        dde_fields_read(w->fields, start + (k + 0.5) * length / SAMPLES_PER_STEP);
        for (int i = 0; i < w->model->n_visible; i++) {
            sample_state(w, quarter, i, length / SAMPLES_PER_STEP);
        }
    }
    w->duration += is_last ? length : 0;
}

static dde_status follow(watch *w, dde_classifier *classifier, dde_log *log) {
    for (;;) {
        DDE_TRY(dde_fields_step(w->fields, classifier->stop, log));
        const dde_integrator *integrator = dde_fields_integrator(w->fields);
        const double start = dde_integrator_step_start(integrator),
                     t = dde_integrator_time(integrator);
        for (int i = 0; i < w->model->n_visible; i++) {
            double terms[DDE_PIECE_TERMS];
            dde_fields_piece(w->fields, i, terms);
            dde_classifier_add(classifier, i, &(dde_state_piece){start, t - start, terms, 0});
        }
        if (classifier->quarter >= 0) {
            sample_step(w, classifier->quarter, start, t - start);
        }
        if (t >= classifier->stop && !dde_classifier_pass_stop(classifier)) {
            return DDE_OK;
        }
        DDE_TRY(dde_progress(log, "integrating", t / classifier->window.end));
    }
}

/* Sets *mode, or else gives why it cannot. Chaos has no steady height to settle at. */
static const char *judge_heights(const watch *w, bool is_regular, int *mode) {
    const double *h = w->heights + DDE_QUARTERS - 3;
    const double earlier = h[1] / h[0], later = h[2] / h[1];
    const bool dies_out = earlier < CLEAR_FALL && later < fmin(CLEAR_FALL, SLOWING * earlier);
    const bool grows = earlier > TREND && later > TREND;
    if (h[2] == 0 || (h[2] < FAINT && dies_out) || (w->above_error < 1 && !grows)) {
        *mode = 0;
        return NULL;
    }
    if ((is_regular || h[2] < FAINT) && (grows || (earlier < 1 / TREND && later < 1 / TREND))) {
        return grows ? "a pattern is still growing" : "a pattern is still fading";
    }
    *mode = w->mode;
    return NULL;
}

static void conclude(const watch *w, dde_outcome *outcome) {
    const char *doubt =
        judge_heights(w, outcome->survivors != DDE_REGIME_APERIODIC, &outcome->mode);
    if (doubt && outcome->regime != DDE_REGIME_UNSETTLED) {
        outcome->regime = outcome->survivors = DDE_REGIME_UNSETTLED;
        outcome->period = NAN;
        snprintf(outcome->reason, sizeof outcome->reason, "%s", doubt);
    }
    for (int i = 0; i < w->model->n_visible && outcome->mode != 0; i++) {
        outcome->min[i] =
            fmin(w->min[i], outcome->survivors == DDE_REGIME_PERIODIC ? outcome->min[i] : NAN);
        outcome->max[i] =
            fmax(w->max[i], outcome->survivors == DDE_REGIME_PERIODIC ? outcome->max[i] : NAN);
        outcome->mean[i] = w->area[i] / w->duration;
    }
}

/* One point of a sweep. */
typedef struct {
    dde_field_plan plan;
    dde_classifier *classifier;
    double rtol; /* that the classifier was started with */
    dde_fields_stats stats;
    dde_log log;
} trial;

/* The value at an end sums the errors of all the modes, so the classifier gets a looser tolerance.
 */
static dde_status settle(trial *own, int refinement, dde_outcome *outcome) {
    dde_classifier *classifier = own->classifier;
    const dde_system *system = &own->plan.system;
    const int n = system->model->n_visible;
    watch w = {.model = system->model, .min = DDE_NEW(&own->log.pool, double, 3 * n)};
    DDE_TRY(w.min ? DDE_OK : dde_no_memory(&own->log));
    w.max = w.min + n;
    w.area = w.max + n;
    dde_fill(2 * n, NAN, w.min);
    dde_status status =
        dde_fields_create(&w.fields, &own->plan, refinement, classifier->window.end, &own->log);
    const double rtol =
        own->plan.is_stabilised
            ? dde_fields_statistics(w.fields).rtol
            : fmax(own->rtol, dde_fields_statistics(w.fields).rtol) / (NOISE * NOISE);
    dde_classifier_start(classifier, classifier->window.start, classifier->window.end, rtol,
                         own->plan.options.atol);
    status = status == DDE_OK ? follow(&w, classifier, &own->log) : status;
    outcome->mode = DDE_NONE;
    if (status == DDE_OK) {
        dde_classifier_conclude(classifier, system,
                                dde_integrator_longest_lag(dde_fields_integrator(w.fields)),
                                outcome);
        conclude(&w, outcome);
    }
    own->stats = dde_fields_statistics(w.fields);
    dde_fields_free(w.fields);
    return status;
}

/* The numbers of a solution that does not repeat are samples, so only its regime can agree. */
static bool agree(const dde_outcome *coarse, const dde_outcome *fine, int n) {
    bool is_same = coarse->regime == fine->regime && coarse->survivors == fine->survivors &&
                   (coarse->mode == 0) == (fine->mode == 0);
    if (!is_same ||
        (fine->survivors != DDE_REGIME_EQUILIBRIUM && fine->survivors != DDE_REGIME_PERIODIC)) {
        return is_same;
    }
    for (int i = 0; i < n; i++) {
        const double gaps[] = {fine->min[i] - coarse->min[i], fine->max[i] - coarse->max[i],
                               fine->mean[i] - coarse->mean[i]};
        is_same &= coarse->is_extinct[i] == fine->is_extinct[i] &&
                   (fine->is_extinct[i] ||
                    dde_max_norm(3, gaps) <= AGREEMENT * fmax(fine->max[i], -fine->min[i]));
    }
    return is_same && !(fabs(fine->period - coarse->period) > AGREEMENT * fine->period);
}

static dde_status settle_on_grids(trial *own, dde_outcome *outcome) {
    const dde_model *model = own->plan.system.model;
    dde_outcome coarse;
    DDE_TRY(dde_outcome_init(&coarse, model, &own->log.pool) ? DDE_OK : dde_no_memory(&own->log));
    const dde_status first = settle(own, DDE_USUAL_REFINEMENT / 2, &coarse);
    DDE_TRY(first == DDE_FAILED ? DDE_OK : first);
    coarse.regime = first == DDE_OK ? coarse.regime : DDE_REGIME_FAILED;
    for (int refinement = DDE_USUAL_REFINEMENT;; refinement *= 2) {
        const dde_meter meter = dde_meter_start(MOST_WORK);
        DDE_TRY(settle(own, refinement, outcome));
        if (agree(&coarse, outcome, model->n_visible)) {
            return DDE_OK;
        }
        if (dde_meter_is_spent(&meter) || !dde_plan_allows(&own->plan, 2 * refinement)) {
            outcome->regime = outcome->survivors = DDE_REGIME_UNSETTLED;
            outcome->period = NAN;
            snprintf(outcome->reason, sizeof outcome->reason,
                     "a grid of %s disagrees with one half as fine",
                     dde_cells_text(own->stats, &own->log.pool));
            return DDE_OK;
        }
        coarse = *outcome;
        coarse.min = DDE_COPY(&own->log.pool, double, outcome->min, model->n_visible);
        coarse.max = DDE_COPY(&own->log.pool, double, outcome->max, model->n_visible);
        coarse.mean = DDE_COPY(&own->log.pool, double, outcome->mean, model->n_visible);
        coarse.is_extinct = DDE_COPY(&own->log.pool, bool, outcome->is_extinct, model->n_visible);
        DDE_TRY(own->log.pool.failed ? dde_no_memory(&own->log) : DDE_OK);
    }
}

dde_status dde_settle_in_space(const dde_system *system, const dde_integrator_options *options,
                               dde_classifier *classifier, dde_outcome *outcome, dde_log *log) {
    trial own = {
        .classifier = classifier, .rtol = classifier->records[0].rtol, .log = dde_trial_log(log)};
    dde_status status = dde_plan_fields(&own.plan, system, options, 0, &own.log.pool, &own.log);
    if (status == DDE_OK) {
        status = own.plan.tries_cosines ? settle(&own, DDE_IN_COSINES, outcome) : DDE_OK;
        status = !own.plan.tries_cosines || own.stats.is_outmatched ? settle_on_grids(&own, outcome)
                                                                    : status;
    }
    if (status == DDE_OK) {
        dde_note_fields(own.stats, &own.plan, log);
    } else {
        dde_outcome_fail(outcome, system->model, own.log.message);
        outcome->mode = DDE_NONE;
        dde_log_message(log, "%s", own.log.message);
    }
    dde_log_free(&own.log);
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

dde_status dde_check_start_in_space(const dde_system *system, const dde_integrator_options *options,
                                    dde_log *log) {
    dde_pool scratch = {0};
    dde_field_plan plan;
    dde_fields *fields = NULL;
    dde_status status = dde_plan_fields(&plan, system, options, 0, &scratch, log);
    if (status == DDE_OK) {
        status = dde_fields_create(&fields, &plan,
                                   plan.tries_cosines ? DDE_IN_COSINES : DDE_USUAL_REFINEMENT,
                                   options->start, log);
    }
    if (status == DDE_OK) {
        dde_note_fields(dde_fields_statistics(fields), &plan, log);
    }
    dde_fields_free(fields);
    dde_pool_free(&scratch);
    return status == DDE_BAD_INPUT ? status : DDE_OK;
}
