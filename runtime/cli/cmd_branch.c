#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "branch is not built yet");
}

const dde_command dde_command_branch = {
    .name = "branch",
    .summary = "not built yet",
    .examples = (const char *const[]){"branch", NULL},
    .run = run,
};
