#include "presentation/cli/shared_options.h"

#include "presentation/cli/expression.h"
#include "presentation/cli/names.h"

#include <limits.h>

/* Of an orbit: rounding prevents a finer error, and a coarser one spoils the multipliers. */
static const double FINEST_TOL = 1e-12, COARSEST_TOL = 1e-3;

dde_status dde_call_window(dde_call *call, double share, double *transient, double *until) {
    DDE_TRY(dde_call_require(call, "until"));
    DDE_TRY(dde_call_positive(call, "until", until));
    *transient = share * *until;
    return dde_call_number(call, "transient", transient);
}

dde_status dde_call_accuracy(dde_call *call, double *rtol, dde_method *method) {
    static const char *const methods[] = {"auto", "explicit", "implicit", NULL};
    int choice = (int)*method;
    DDE_TRY(dde_call_choice(call, "method", methods, &choice));
    *method = (dde_method)choice;
    return dde_call_positive(call, "rtol", rtol);
}

dde_status dde_call_orbit_options(dde_call *call, double *tolerance, int *hopf) {
    DDE_TRY(dde_call_positive(call, "tol", tolerance));
    if (*tolerance != 0 && (*tolerance < FINEST_TOL || *tolerance > COARSEST_TOL)) {
        return dde_reject(call->log, "--tol must be from 1e-12 to 1e-3, not %g", *tolerance);
    }
    return dde_call_integer(call, "hopf", 1, INT_MAX, hopf);
}

static dde_status read_without(dde_call *call, const char *given, dde_orbit_kind *kind) {
    const dde_model *model = call->system.model;
    bool *without = DDE_NEW(call->pool, bool, model->n_states);
    const char *text = dde_normalise(call->pool, given);
    do {
        const char *name = dde_next_name(call->pool, &text);
        const dde_elements states = dde_find_states(model, name);
        DDE_TRY(call->pool->failed ? dde_no_memory(call->log) : DDE_OK);
        if (states.count == 0) {
            return dde_reject(call->log, "--without %s: %s", given,
                              dde_no_such_state(model, name, call->pool));
        }
        for (int k = 0; k < states.count; k++) {
            without[states.first + k] = true;
        }
    } while (*text);
    kind->without = without;
    return DDE_OK;
}

dde_status dde_call_orbit_kind(dde_call *call, dde_orbit_kind *kind, dde_orbit_source *source) {
    static const char *const sources[] = {"auto", "simulation", "hopf", NULL};
    const dde_model *model = call->system.model;
    const char *period = dde_call_text(call, "period"), *without = dde_call_text(call, "without");
    int choice = (int)*source;
    DDE_TRY(dde_call_choice(call, "from", sources, &choice));
    *source = (dde_orbit_source)choice;
    if (period) {
        DDE_TRY(dde_parse_expression(model, period,
                                     dde_pool_printf(call->pool, "--period %s", period), call->pool,
                                     call->log, &kind->period));
    } else if (model->uses_time && model->n_pulses == 0) {
        return dde_fail(call->log, "the model depends on t: if it repeats, give its period with "
                                   "--period; if not, use simulate");
    }
    return without ? read_without(call, without, kind) : DDE_OK;
}
