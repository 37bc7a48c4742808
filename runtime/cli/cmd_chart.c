#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "chart is not built yet");
}

const dde_command dde_command_chart = {
    .name = "chart",
    .summary = "not built yet",
    .examples = (const char *const[]){"chart", NULL},
    .run = run,
};
