/* The option --sensitivity of a simulation. */
#ifndef DDE_CLI_FACTORS_H
#define DDE_CLI_FACTORS_H

#include "presentation/cli/call.h"
#include "solutions/integrate/integrator.h"

/* Sets the factors and their number, if the option is there. */
dde_status dde_call_factors(dde_call *call, dde_integrator_options *options);

#endif
