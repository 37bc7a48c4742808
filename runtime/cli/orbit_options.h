/* The options that `orbit` and `branch` share. */
#ifndef DDE_CLI_ORBIT_OPTIONS_H
#define DDE_CLI_ORBIT_OPTIONS_H

#include "cli/call.h"

/* Reads --tol and --hopf, leaving alone what is absent. */
dde_status dde_call_orbit_options(dde_call *call, double *tolerance, int *hopf);

#endif
