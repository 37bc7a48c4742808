#include "presentation/cli/commands.h"
#include "presentation/cli/shared_options.h"
#include "presentation/output/views/views.h"
#include "solutions/lyapunov/lyapunov.h"

static dde_status run(dde_call *call) {
    dde_lyapunov_options options = {.count = 1, .rtol = DDE_LYAPUNOV_RTOL};
    DDE_TRY(dde_call_integer(call, "count", 1, DDE_MOST_EXPONENTS, &options.count));
    DDE_TRY(dde_call_window(call, 0.1, &options.transient, &options.until));
    DDE_TRY(dde_call_accuracy(call, &options.rtol, &options.method));
    dde_lyapunov result;
    DDE_TRY(dde_lyapunov_find(&call->system, &options, call->pool, call->log, &result));
    return dde_call_show(call, &dde_lyapunov_view, &result);
}

const dde_command dde_command_lyapunov = {
    .name = "lyapunov",
    .summary = "the leading Lyapunov exponents and the attractor's dimension",
    .options = DDE_OPTIONS({"count", "N", "how many exponents (default 1)"},
                           {"until", "T", "the end of the run"},
                           {"transient", "T1", "the time left for settling (default T/10)"},
                           {"rtol", "R", "the relative tolerance (default 1e-8)"},
                           {"method", "NAME", "auto, explicit or implicit"}),
    .examples = DDE_EXAMPLES("lyapunov --count 3 --until 100000",
                             "lyapunov --until 100000 --plot exponents.svg"),
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
