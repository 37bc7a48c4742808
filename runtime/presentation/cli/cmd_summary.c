#include "presentation/cli/commands.h"
#include "presentation/output/views/space/steady.h"
#include "presentation/output/views/views.h"
#include "studies/claims/summary.h"

static dde_status run(dde_call *call) {
    dde_summary summary;
    if (dde_is_uneven(&call->system) && !call->system.model->uses_time) {
        dde_on_grids shown = {.view = &dde_summary_view};
        const dde_status status = dde_summarise_on_grids(&call->system, call->at, call->pool,
                                                         call->log, &summary, &shown.refined);
        if (status == DDE_FAILED) {
            return dde_call_show(call, &dde_summary_view, &summary);
        }
        return status == DDE_OK ? dde_call_show(call, &dde_on_grids_view, &shown) : status;
    }
    DDE_TRY(dde_summarise(&call->system, call->at, 0, NULL, call->pool, call->log, &summary));
    return dde_call_show(call, &dde_summary_view, &summary);
}

const dde_command dde_command_summary = {
    .name = "summary",
    .summary = "the equilibria, their stability and the critical delays (the default)",
    .examples = DDE_WORDS("summary", "summary --set tau=2 --json"),
    .takes = DDE_KINDS_INTEGRATED | DDE_KINDS_OF_HABITAT | DDE_KIND_NOISE,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .run = run,
};
