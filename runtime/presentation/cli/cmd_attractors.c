#include "presentation/cli/commands.h"
#include "presentation/output/views/views.h"
#include "studies/attractors/attractors.h"

enum {
    MOST_RUNS = 20000
};

static dde_status run(dde_call *call) {
    const dde_attractor_options options = {.runs = dde_call_integer(call, "count"),
                                           .seed = dde_call_integer(call, "seed"),
                                           .spread = dde_call_number(call, "spread"),
                                           .until = dde_call_number(call, "until"),
                                           .transient = dde_call_transient(call, 0.5),
                                           .rtol = dde_call_number(call, "rtol"),
                                           .method = (dde_method)dde_call_integer(call, "method")};
    dde_attractors found;
    DDE_TRY(dde_find_attractors(&call->system, &options, call->pool, call->log, &found));
    DDE_TRY(dde_call_show(call, &dde_attractors_view, &found));
    const dde_outcome *first = &found.endings[0].example->outcome;
    return found.n_endings == 1 && first->regime == DDE_REGIME_FAILED
               ? dde_fail(call->log, "every run failed; the first because %s", first->reason)
               : DDE_OK;
}

const dde_command dde_command_attractors = {
    .name = "attractors",
    .summary = "where many random histories end: evidence on global stability and permanence",
    .options = DDE_OPTIONS(
        {"count", "N", "how many histories", .type = DDE_INTEGER, .least = 1, .most = MOST_RUNS,
         .usual = DDE_USUAL_RUNS},
        {DDE_SEED_OPTION("which random histories")},
        {"spread", "F", "the factor by which they reach past the equilibria", .type = DDE_POSITIVE,
         .usual = DDE_USUAL_SPREAD},
        {"until", "T", "the end of each run (default: when it has settled)", .type = DDE_POSITIVE},
        {DDE_TRANSIENT_OPTION("T/2"), .needs = "until"},
        {DDE_RTOL_OPTION, .usual = DDE_DEFAULT_RTOL}, {DDE_METHOD_OPTION}),
    .examples = DDE_WORDS("attractors", "attractors --count 1000 --spread 100 --plot basins.svg",
                          "attractors --until 2000 --transient 1500"),
    .takes = DDE_KINDS_INTEGRATED,
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
