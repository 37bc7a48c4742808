#include "presentation/cli/orbit_options.h"

dde_status dde_call_period(dde_call *call, const dde_formula **period) {
    const dde_model *model = call->system.model;
    *period = dde_call_value(call, "period")->formula;
    if (!*period && model->uses_time && model->n_pulses == 0) {
        return dde_fail(call->log, "the model depends on t: if it repeats, give its period "
                                   "with " DDE_OPTION("period") "; if not, use simulate");
    }
    return DDE_OK;
}

dde_status dde_call_orbit_kind(dde_call *call, dde_orbit_kind *kind) {
    const dde_model *model = call->system.model;
    DDE_TRY(dde_call_period(call, &kind->period));
    const dde_value *list = dde_call_value(call, "without");
    bool *without = DDE_NEW(call->pool, bool, model->n_states);
    for (int i = 0; without && i < list->n_items; i++) {
        dde_elements states;
        DDE_TRY(dde_item_states(call, &list->items[i], &states));
        for (int k = 0; k < states.count; k++) {
            without[states.first + k] = true;
        }
        kind->without = without;
    }
    return without ? DDE_OK : dde_no_memory(call->log);
}
