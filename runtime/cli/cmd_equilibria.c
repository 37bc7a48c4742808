#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "equilibria is not built yet");
}

const dde_command dde_command_equilibria = {
    .name = "equilibria",
    .summary = "not built yet",
    .examples = (const char *const[]){"equilibria", NULL},
    .run = run,
};
