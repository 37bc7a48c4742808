#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "report is not built yet");
}

const dde_command dde_command_report = {
    .name = "report",
    .summary = "not built yet",
    .examples = (const char *const[]){"report", NULL},
    .run = run,
};
