#include "presentation/cli/commands.h"
#include "presentation/output/views/space/steady.h"
#include "presentation/output/views/views.h"
#include "space/dispatch.h"

enum {
    USUAL_ROOTS = 10,
    MOST_ROOTS = 1000
};

static dde_status run(dde_call *call) {
    const int count = dde_call_integer(call, "count");
    if (dde_is_uneven(&call->system)) {
        dde_on_grids shown = {.view = &dde_roots_view};
        DDE_TRY(dde_steady_roots(&call->system, (dde_steady_request){.at = call->at}, count,
                                 call->pool, call->log, &shown.refined));
        return dde_call_show(call, &dde_on_grids_view, &shown);
    }
    double *x = NULL;
    DDE_TRY(dde_call_equilibrium(call, &x));
    dde_local local;
    DDE_TRY(dde_analyse_locally(&call->system, x, count, call->pool, call->log, &local));
    return dde_call_show(call, &dde_roots_view, &local);
}

const dde_command dde_command_roots = {
    .name = "roots",
    .summary = "the rightmost characteristic roots of an equilibrium, and their equation",
    .options =
        DDE_OPTIONS({"count", "N", "how many roots; a pair is listed once", .type = DDE_INTEGER,
                     .least = 1, .most = MOST_ROOTS, .usual = USUAL_ROOTS}),
    .examples = DDE_WORDS("roots --set tau=2", "roots --count 30 --plot roots.svg"),
    .takes = DDE_KINDS_AT_REST | DDE_KINDS_UNEVEN,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
