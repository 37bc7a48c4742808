#include "presentation/cli/commands.h"
#include "presentation/output/views/space/steady.h"
#include "presentation/output/views/views.h"
#include "space/dispatch.h"

static dde_status run_on_grids(dde_call *call) {
    dde_on_grids shown = {.view = &dde_survey_view};
    DDE_TRY(dde_steady_survey(&call->system, (dde_steady_request){.at = call->at}, call->pool,
                              call->log, &shown.refined));
    return dde_call_show(call, &dde_on_grids_view, &shown);
}

static dde_status run(dde_call *call) {
    if (dde_is_uneven(&call->system)) {
        return run_on_grids(call);
    }
    dde_survey survey;
    DDE_TRY(call->plot_path ? dde_call_require(call, "sensitivity") : DDE_OK);
    DDE_TRY(dde_survey_equilibria(&call->system, call->pool, call->log, &survey));
    if (dde_call_text(call, "sensitivity")) {
        dde_with_responses all = {.view = &dde_survey_view, .result = &survey};
        DDE_TRY(
            dde_survey_responses(&call->system, &survey, call->pool, call->log, &all.responses));
        return dde_call_show(call, &dde_with_responses_view, &all);
    }
    return dde_call_show(call, &dde_survey_view, &survey);
}

const dde_command dde_command_equilibria = {
    .name = "equilibria",
    .summary = "every equilibrium in the domain, its stability, and who can invade it",
    .options = DDE_OPTIONS({"sensitivity", NULL,
                            "add how each equilibrium and R0 change with every parameter",
                            .type = DDE_FLAG, .takes = DDE_KINDS_AT_REST}),
    .examples = DDE_WORDS("equilibria --sensitivity --plot elasticities.png", "equilibria --json"),
    .takes = DDE_KINDS_AT_REST | DDE_KINDS_UNEVEN,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
