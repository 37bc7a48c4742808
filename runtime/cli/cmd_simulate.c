#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "simulate is not built yet");
}

const dde_command dde_command_simulate = {
    .name = "simulate",
    .summary = "not built yet",
    .examples = (const char *const[]){"simulate", NULL},
    .run = run,
};
