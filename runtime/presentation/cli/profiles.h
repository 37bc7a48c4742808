/* `simulate` for a model with space. */
#ifndef DDE_CLI_PROFILES_H
#define DDE_CLI_PROFILES_H

#include "presentation/cli/call.h"
#include "solutions/integrate/simulate.h"

/* Rejects the options that need space if the model has none, and the reverse. */
dde_status dde_call_check_space(dde_call *call);

dde_status dde_call_profiles(dde_call *call, dde_simulate_options options);

#endif
