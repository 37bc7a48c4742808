#include "presentation/cli/commands.h"
#include "presentation/output/views/views.h"
#include "solutions/lyapunov/lyapunov.h"

static dde_status run(dde_call *call) {
    const dde_lyapunov_options options = {.count = dde_call_integer(call, "count"),
                                          .until = dde_call_number(call, "until"),
                                          .transient = dde_call_transient(call, 0.1),
                                          .rtol = dde_call_number(call, "rtol"),
                                          .method = (dde_method)dde_call_integer(call, "method")};
    dde_lyapunov result;
    DDE_TRY(dde_lyapunov_find(&call->system, &options, call->pool, call->log, &result));
    return dde_call_show(call, &dde_lyapunov_view, &result);
}

const dde_command dde_command_lyapunov = {
    .name = "lyapunov",
    .summary = "the leading Lyapunov exponents and the attractor's dimension",
    .options =
        DDE_OPTIONS({"count", "N", "how many exponents", .type = DDE_INTEGER, .least = 1,
                     .most = DDE_MOST_EXPONENTS, .usual = 1},
                    {"until", "T", "the end of the run", .type = DDE_POSITIVE, .is_required = true},
                    {DDE_TRANSIENT_OPTION("T/10")}, {DDE_RTOL_OPTION, .usual = DDE_LYAPUNOV_RTOL},
                    {DDE_METHOD_OPTION}),
    .examples = DDE_WORDS("lyapunov --count 3 --until 100000",
                          "lyapunov --until 100000 --plot exponents.svg"),
    .takes = DDE_KINDS_OF_LAG | DDE_KINDS_OF_FORCING,
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
