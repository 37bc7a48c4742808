#include "presentation/cli/commands.h"
#include "presentation/cli/shared_options.h"
#include "presentation/output/views/views.h"
#include "studies/attractors/attractors.h"

#include <limits.h>

enum {
    MOST_RUNS = 20000
};

static dde_status run(dde_call *call) {
    dde_attractor_options options = DDE_ATTRACTOR_DEFAULTS;
    DDE_TRY(dde_call_integer(call, "count", 1, MOST_RUNS, &options.runs));
    DDE_TRY(dde_call_integer(call, "seed", 0, INT_MAX, &options.seed));
    DDE_TRY(dde_call_positive(call, "spread", &options.spread));
    if (dde_call_text(call, "until") || dde_call_text(call, "transient")) {
        DDE_TRY(dde_call_window(call, 0.5, &options.transient, &options.until));
    }
    DDE_TRY(dde_call_accuracy(call, &options.rtol, &options.method));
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
        {"count", "N", "how many histories (default 100)"},
        {"seed", "S", "which random histories (default 1)"},
        {"spread", "F", "the factor by which they reach past the equilibria (default 10)"},
        {"until", "T", "the end of each run (default: when it has settled)"},
        {"transient", "T1", "the time left for settling (default T/2)"},
        {"rtol", "R", "the relative tolerance (default 1e-9)"},
        {"method", "NAME", "auto, explicit or implicit"}),
    .examples =
        DDE_EXAMPLES("attractors", "attractors --count 1000 --spread 100 --plot basins.svg"),
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
