/* The options that every command shares and that name the model's own parameters and states. */
#ifndef DDE_CLI_VALUES_H
#define DDE_CLI_VALUES_H

#include "cli/call.h"

/* Applies every --set to the call's system, and checks the outcome. */
dde_status dde_call_read_settings(dde_call *call);

/* Fills call->at from every --at. */
dde_status dde_call_read_at(dde_call *call);

#endif
