#include "presentation/cli/commands.h"
#include "presentation/output/views/views.h"
#include "rest/spectrum/local.h"

enum {
    MOST_ROOTS = 1000
};

static dde_status run(dde_call *call) {
    int count = 10;
    DDE_TRY(dde_call_integer(call, "count", 1, MOST_ROOTS, &count));
    double *x = NULL;
    DDE_TRY(dde_call_equilibrium(call, &x));
    dde_local local;
    DDE_TRY(dde_analyse_locally(&call->system, x, count, call->pool, call->log, &local));
    return dde_call_show(call, &dde_roots_view, &local);
}

const dde_command dde_command_roots = {
    .name = "roots",
    .summary = "the rightmost characteristic roots of an equilibrium, and their equation",
    .options = DDE_OPTIONS({"count", "N", "how many roots; a pair is listed once (default 10)"}),
    .examples = DDE_EXAMPLES("roots --set tau=2", "roots --count 30 --plot roots.svg"),
    .takes_at = true,
    .takes_space = true,
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
