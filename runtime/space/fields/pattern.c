/* The regime of a run in space is classified from its values at one end, as if it had no space.
 *
 * Whether it is patterned is told from its height: the amplitude of the largest mode above 0, over
 * that of the state's largest mode. A pattern that is small may be settling to a faint one or dying
 * out, so the heights in the last three quarters of the window are compared. */
#include "space/fields/pattern.h"

#include "base/linalg/vector.h"
#include "space/fields/fields.h"

#include <stdio.h>

/* Ratios of a pattern's height from one quarter to the next. */
static const double CLEAR_FALL = 0.7; /* twice, and without slowing, it is on its way to 0 */
static const double SLOWING = 1.1;
static const double TREND = 1.05; /* twice in one direction, it has not settled */
static const double FAINT = 0.01; /* of its state: a pattern whose decay is all but linear */
static const double NOISE = 0.2;  /* of the error of a value: what the steps leave in one mode */

enum {
    N_PLACES = 129,
    SAMPLES_PER_STEP = 6
};

typedef struct {
    dde_fields *fields;
    const dde_model *model;
    double heights[DDE_QUARTERS]; /* of the largest mode above 0, over its state's largest mode */
    double above_error;           /* the last of those, over its error */
    int mode;                     /* and which it is */
    double *min, *max, *area;     /* of each state over the last quarter */
    double duration;
} watch;

static void sample_modes(watch *w, int quarter, int state) {
    int size = 0;
    const double *modes = dde_fields_amplitudes(w->fields, state, &size);
    const double largest = dde_max_norm(size, modes), error = dde_fields_error(w->fields, state);
    for (int m = 1; m < size; m++) {
        const double height = fabs(modes[m]) / largest;
        if (fabs(modes[m]) > NOISE * error && height > w->heights[quarter]) {
            w->heights[quarter] = height;
            w->above_error = quarter + 1 == DDE_QUARTERS ? fabs(modes[m]) / error : 0;
            w->mode = m;
        }
    }
}

static void sample_values(watch *w, int state, double duration) {
    int n_modes = 0;
    double values[N_PLACES];
    dde_fields_profile(w->fields, state, N_PLACES, values);
    for (int j = 0; j < N_PLACES; j++) {
        w->min[state] = fmin(w->min[state], values[j]);
        w->max[state] = fmax(w->max[state], values[j]);
    }
    w->area[state] += duration * dde_fields_amplitudes(w->fields, state, &n_modes)[0];
}

static void sample_step(watch *w, int quarter, double start, double length) {
    const bool is_last = quarter + 1 == DDE_QUARTERS;
    for (int k = 0; k < SAMPLES_PER_STEP; k++) {
        dde_fields_read(w->fields, start + (k + 0.5) * length / SAMPLES_PER_STEP);
        for (int i = 0; i < w->model->n_visible; i++) {
            sample_modes(w, quarter, i);
            if (is_last) {
                sample_values(w, i, length / SAMPLES_PER_STEP);
            }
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

static dde_status settle(watch *w, const dde_system *system, const dde_integrator_options *options,
                         dde_classifier *classifier, dde_log *log) {
    const int n = system->model->n_visible;
    w->min = DDE_NEW(&log->pool, double, 3 * n);
    if (!w->min) {
        return dde_no_memory(log);
    }
    w->max = w->min + n;
    w->area = w->max + n;
    dde_fill(2 * n, NAN, w->min);
    DDE_TRY(dde_fields_create(&w->fields, system, options, classifier->window.end, log));
    return follow(w, classifier, log);
}

/* The value at an end sums the errors of all the modes, so the classifier gets a looser tolerance.
 */
dde_status dde_settle_in_space(const dde_system *system, const dde_integrator_options *options,
                               dde_classifier *classifier, dde_outcome *outcome, dde_log *log) {
    dde_log own = dde_trial_log(log);
    watch w = {.model = system->model};
    dde_classifier_start(classifier, classifier->window.start, classifier->window.end,
                         classifier->records[0].rtol / (NOISE * NOISE), options->atol);
    const dde_status status = settle(&w, system, options, classifier, &own);
    outcome->mode = DDE_NONE;
    if (status == DDE_OK) {
        dde_classifier_conclude(classifier, system,
                                dde_integrator_longest_lag(dde_fields_integrator(w.fields)),
                                outcome);
        conclude(&w, outcome);
    } else {
        dde_outcome_fail(outcome, system->model, own.message);
        dde_log_message(log, "%s", own.message);
    }
    dde_fields_free(w.fields);
    dde_log_free(&own);
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}

dde_status dde_check_start_in_space(const dde_system *system, const dde_integrator_options *options,
                                    dde_log *log) {
    dde_fields *fields = NULL;
    const dde_status status = dde_fields_create(&fields, system, options, options->start, log);
    if (status == DDE_OK) {
        dde_note_fields(dde_fields_statistics(fields), system->model, log);
    }
    dde_fields_free(fields);
    return status == DDE_BAD_INPUT ? status : DDE_OK;
}
