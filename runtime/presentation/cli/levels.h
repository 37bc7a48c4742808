/* What a model conserves, for every command. */
#ifndef DDE_CLI_LEVELS_H
#define DDE_CLI_LEVELS_H

#include "presentation/cli/call.h"

/* Holds the system of a command that takes --at on the levels that it or the history gives. */
dde_status dde_call_settle_levels(dde_call *call);

/* Adds the key "conserved" to a result, if anything is. False if memory runs out. */
bool dde_call_add_levels(dde_call *call, json_t *result);

#endif
