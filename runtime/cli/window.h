/* The options of the commands that integrate through a transient and then a window of time. */
#ifndef DDE_CLI_WINDOW_H
#define DDE_CLI_WINDOW_H

#include "cli/call.h"
#include "integrate/integrator.h"

/* Reads --until, which is required, and --transient, by default `share` of it. */
dde_status dde_call_window(dde_call *call, double share, double *transient, double *until);

/* Reads --rtol and --method, leaving alone what is absent. */
dde_status dde_call_accuracy(dde_call *call, double *rtol, dde_method *method);

#endif
