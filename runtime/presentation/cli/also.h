/* The option --also. */
#ifndef DDE_CLI_ALSO_H
#define DDE_CLI_ALSO_H

#include "presentation/cli/call.h"
#include "solutions/integrate/outputs.h"

/* The terms that it lists, each once; the name of an array stands for all its elements. Leaves
 * `outputs` alone without the option. */
dde_status dde_call_also(dde_call *call, dde_outputs *outputs);

#endif
