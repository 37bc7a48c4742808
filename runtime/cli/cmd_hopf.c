#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "hopf is not built yet");
}

const dde_command dde_command_hopf = {
    .name = "hopf",
    .summary = "not built yet",
    .examples = (const char *const[]){"hopf", NULL},
    .run = run,
};
