#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "sweep is not built yet");
}

const dde_command dde_command_sweep = {
    .name = "sweep",
    .summary = "not built yet",
    .examples = (const char *const[]){"sweep", NULL},
    .run = run,
};
