#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "orbit is not built yet");
}

const dde_command dde_command_orbit = {
    .name = "orbit",
    .summary = "not built yet",
    .examples = (const char *const[]){"orbit", NULL},
    .run = run,
};
