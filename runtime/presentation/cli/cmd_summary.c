#include "presentation/cli/commands.h"
#include "presentation/output/views/views.h"
#include "studies/claims/summary.h"

static dde_status run(dde_call *call) {
    dde_summary summary;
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
