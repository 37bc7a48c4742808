/* Options that several commands take. Each function leaves alone what is absent. */
#ifndef DDE_CLI_SHARED_OPTIONS_H
#define DDE_CLI_SHARED_OPTIONS_H

#include "presentation/cli/call.h"
#include "solutions/integrate/integrator.h"
#include "solutions/orbit/orbit.h"

/* Reads --until, which is required, and --transient, by default `share` of it. */
dde_status dde_call_window(dde_call *call, double share, double *transient, double *until);

/* Reads --rtol and --method. */
dde_status dde_call_accuracy(dde_call *call, double *rtol, dde_method *method);

/* Reads --tol and --hopf, for periodic orbits. */
dde_status dde_call_orbit_options(dde_call *call, double *tolerance, int *hopf);

/* Reads --period, --without and --from. */
dde_status dde_call_orbit_kind(dde_call *call, dde_orbit_kind *kind, dde_orbit_source *source);

#endif
