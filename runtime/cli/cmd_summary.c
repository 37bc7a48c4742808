#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "summary is not built yet");
}

const dde_command dde_command_summary = {
    .name = "summary",
    .summary = "not built yet",
    .examples = (const char *const[]){"summary", NULL},
    .run = run,
};
