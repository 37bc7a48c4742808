/* One run of the scalar integrator, with each step handed to the classifier. */
#include "solutions/regime/settle.h"

#include "solutions/integrate/singularities/edges.h"

enum {
    STEPS_PER_POLL = 64
};

#define LEAST_WINDOW 1e-9 /* of the run: a shorter window is lost in the rounding of t */

dde_status dde_check_lumped_start(const dde_system *system, const dde_integrator_options *options,
                                  dde_log *log) {
    dde_integrator *integrator = NULL;
    const dde_status status = dde_integrator_create(&integrator, system, options, log);
    dde_integrator_free(integrator);
    return status == DDE_BAD_INPUT ? status : DDE_OK;
}

dde_status dde_check_window(double transient, double until, dde_log *log) {
    if (!(transient >= 0 && until - transient > LEAST_WINDOW * until)) {
        return dde_reject(log, "the transient (%g) must be at least 0 and end before %g", transient,
                          until);
    }
    return DDE_OK;
}

dde_status dde_check_troughs(const dde_integrator *integrator, const dde_model *model,
                             dde_log *log) {
    const int state = dde_integrator_revived_state(integrator);
    return state == DDE_NONE
               ? DDE_OK
               : dde_fail(log, "%s passes through a trough below %g, too deep to follow",
                          model->states[state].name, DDE_FADED);
}

dde_state_piece dde_last_piece(const dde_integrator *integrator, int state, double *terms,
                               double *x) {
    const double start = dde_integrator_step_start(integrator);
    bool is_log = false;
    dde_integrator_piece(integrator, state, terms, &is_log);
    x[0] = state == 0 ? NAN : x[0];
    if (is_log && isnan(x[0])) {
        dde_integrator_eval_step(integrator, start, x, NULL);
    }
    return (dde_state_piece){start, dde_integrator_time(integrator) - start, terms,
                             is_log ? (int)copysign(1, x[state]) : 0};
}

dde_status dde_follow_window(dde_integrator *integrator, dde_classifier *classifier, double *x,
                             dde_log *log) {
    for (long step = 1;; step++) {
        DDE_TRY(dde_integrator_step(integrator, classifier->stop, log));
        for (int i = 0; i < classifier->model->n_visible; i++) {
            double terms[DDE_PIECE_TERMS];
            const dde_state_piece piece = dde_last_piece(integrator, i, terms, x);
            dde_classifier_add(classifier, i, &piece);
        }
        const double t = dde_integrator_time(integrator);
        if (t >= classifier->stop && !dde_classifier_pass_stop(classifier)) {
            return DDE_OK;
        }
        if (step % STEPS_PER_POLL == 0) {
            DDE_TRY(dde_progress(log, "integrating", t / classifier->window.end));
        }
    }
}

/* Starts again if a varying lag outgrows the stored past. Leaves the last integrator to be freed.
 */
static dde_status integrate(dde_integrator **integrator, const dde_system *system,
                            dde_integrator_options options, dde_classifier *classifier, double *x,
                            dde_log *log) {
    const dde_window window = classifier->window;
    for (;;) {
        DDE_TRY(dde_integrator_create(integrator, system, &options, log));
        dde_status status = dde_follow_window(*integrator, classifier, x, log);
        status = status == DDE_OK ? dde_check_troughs(*integrator, system->model, log) : status;
        if (status != DDE_FAILED || !dde_integrator_keep_more(*integrator, window.end, &options)) {
            return status;
        }
        dde_integrator_free(*integrator);
        dde_classifier_start(classifier, window.start, window.end, classifier->records[0].rtol,
                             options.atol);
    }
}

dde_status dde_settle_lumped(const dde_system *system, const dde_integrator_options *options,
                             dde_classifier *classifier, dde_outcome *outcome, dde_log *log) {
    dde_integrator *integrator = NULL;
    dde_log own = dde_trial_log(log);
    double *x = DDE_NEW(&own.pool, double, system->model->n_states);
    const dde_status status =
        x ? integrate(&integrator, system, *options, classifier, x, &own) : dde_no_memory(&own);
    if (status == DDE_OK) {
        dde_classifier_conclude(classifier, system, dde_integrator_longest_lag(integrator),
                                outcome);
        outcome->has_died_out = dde_has_died_out(integrator);
    } else {
        dde_outcome_fail(outcome, system->model, own.message);
    }
    if (status == DDE_INTERRUPTED) {
        dde_log_message(log, "%s", own.message);
    }
    dde_integrator_free(integrator);
    dde_log_free(&own);
    return status == DDE_INTERRUPTED ? status : DDE_OK;
}
