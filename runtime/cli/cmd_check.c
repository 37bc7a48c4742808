#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "check is not built yet");
}

const dde_command dde_command_check = {
    .name = "check",
    .summary = "not built yet",
    .examples = (const char *const[]){"check", NULL},
    .run = run,
};
