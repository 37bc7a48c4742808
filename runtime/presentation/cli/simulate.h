/* What the files of `simulate` share. */
#ifndef DDE_CLI_SIMULATE_H
#define DDE_CLI_SIMULATE_H

#include "presentation/cli/call.h"
#include "solutions/integrate/simulate.h"

/* The terms of --also and the factors of --sensitivity, each once. The name of an array stands for
 * all its elements. */
dde_status dde_read_columns(dde_call *call, dde_simulate_options *options);

/* What --plot draws, by --series or --phase or else by default. The columns must be known. */
dde_status dde_read_series(dde_call *call, dde_simulate_options *options);

#endif
