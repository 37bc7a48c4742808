#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "roots is not built yet");
}

const dde_command dde_command_roots = {
    .name = "roots",
    .summary = "not built yet",
    .examples = (const char *const[]){"roots", NULL},
    .run = run,
};
