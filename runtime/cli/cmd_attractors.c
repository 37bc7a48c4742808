#include "cli/commands.h"

static dde_status run(dde_call *call) {
    return dde_fail(call->log, "attractors is not built yet");
}

const dde_command dde_command_attractors = {
    .name = "attractors",
    .summary = "not built yet",
    .examples = (const char *const[]){"attractors", NULL},
    .run = run,
};
