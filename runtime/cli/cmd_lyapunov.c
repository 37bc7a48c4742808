#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "lyapunov is not built yet");
}

const dde_command dde_command_lyapunov = {
    .name = "lyapunov",
    .summary = "not built yet",
    .examples = (const char *const[]){"lyapunov", NULL},
    .run = run,
};
