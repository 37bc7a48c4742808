#include "presentation/cli/commands.h"
#include "presentation/output/views/views.h"
#include "studies/claims/check.h"

static dde_status run(dde_call *call) {
    dde_check check;
    DDE_TRY(dde_check_claims(&call->system, call->at, call->pool, call->log, &check));
    DDE_TRY(dde_call_show(call, &dde_check_view, &check));
    const bool holds = check.tally[DDE_RULING_REFUTED] + check.tally[DDE_RULING_UNDECIDED] == 0;
    call->is_quiet = !holds;
    return holds ? DDE_OK : dde_fail(call->log, "a claim is refuted or undecided");
}

const dde_command dde_command_check = {
    .name = "check",
    .summary = "test the spec's claims against computed values",
    .examples = DDE_WORDS("check", "check --json"),
    .takes = DDE_KINDS_INTEGRATED | DDE_KINDS_OF_HABITAT | DDE_KIND_NOISE,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .run = run,
};
