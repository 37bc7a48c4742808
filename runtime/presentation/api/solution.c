/* The public call that integrates. */
#include "presentation/api/study.h"
#include "solutions/integrate/simulate.h"

#include <math.h>

typedef struct {
    dde_study_row_fn *row;
    void *context;
    dde_study *study;
} receiver;

static dde_status pass_row(void *context, double t, const double *x) {
    const receiver *to = context;
    dde_return_thread(&to->study->hosts);
    const bool goes_on = to->row(to->context, t, x);
    dde_borrow_thread(&to->study->hosts);
    if (goes_on) {
        return DDE_OK;
    }
    dde_log_message(&to->study->log, "the row function ended the run at t = %.7g", t);
    return DDE_INTERRUPTED;
}

static dde_status simulate(receiver *to, double until, double every, double rtol) {
    dde_study *study = to->study;
    if (!(every >= 0 && rtol >= 0 && isfinite(every + rtol))) {
        return dde_reject(&study->log, "every and rtol must be positive, or 0 for their defaults");
    }
    if (study->system.model->noise) {
        return dde_fail(&study->log, "this call cannot take a model with noise; dde/command.h "
                                     "runs the command simulate, which can");
    }
    DDE_TRY(dde_system_check(&study->system, &study->log));
    const dde_simulate_options options = {.integrator = {.rtol = rtol},
                                          .until = until,
                                          .every = every,
                                          .row = to->row ? pass_row : NULL,
                                          .context = to};
    dde_simulation result;
    return dde_simulate(&study->system, &options, &study->results, &result, &study->log);
}

dde_status dde_study_simulate(dde_study *study, double until, double every, double rtol,
                              dde_study_row_fn *row, void *context) {
    dde_study_begin(study);
    return dde_study_end(study, simulate(&(receiver){row, context, study}, until, every, rtol));
}
