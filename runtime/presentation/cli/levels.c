#include "presentation/cli/levels.h"

#include "presentation/cli/commands.h"
#include "presentation/output/json.h"
#include "rest/equilibria/levels.h"

dde_status dde_call_settle_levels(dde_call *call) {
    if (!call->command->takes_at) {
        return DDE_OK;
    }
    dde_conserved conserved;
    DDE_TRY(dde_settle_levels(&call->system, call->at, call->pool, call->log, &conserved));
    call->conserves_nothing = conserved.count == 0;
    if (call->command != &dde_command_report) { /* its page has notes of its own */
        dde_note_levels(&conserved, &call->system, call->log);
    }
    return DDE_OK;
}

bool dde_call_add_levels(dde_call *call, json_t *result) {
    const dde_system released = dde_released(&call->system);
    dde_conserved conserved = *dde_held_integrals(call->system.model);
    const dde_conserved_request request = {.at = call->at, .skips_ratios = call->command->takes_at};
    if (conserved.count == 0 && !call->conserves_nothing &&
        dde_find_conserved(&released, request, call->pool, call->log, &conserved) != DDE_OK) {
        return false;
    }
    json_t *list = conserved.count > 0 ? json_array() : NULL;
    for (int j = 0; j < conserved.count; j++) {
        const double level = dde_conserved_level(&conserved, j, &released);
        json_array_append_new(list, json_pack("{so so}", "formula",
                                              dde_json_text(conserved.items[j].text), "level",
                                              dde_json_number(level)));
    }
    return conserved.count == 0 || json_object_set_new(result, "conserved", list) == 0;
}
