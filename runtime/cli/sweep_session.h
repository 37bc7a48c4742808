/* A sweep as the user sees it: where its rows go, its figure, and what is said at the end. */
#ifndef DDE_CLI_SWEEP_SESSION_H
#define DDE_CLI_SWEEP_SESSION_H

#include "cli/call.h"
#include "sweep/sweep.h"

/* `obstacle` is why lanes cannot be used, or NULL. */
dde_status dde_sweep_session(dde_call *call, dde_sweep sweep, const char *obstacle);

#endif
