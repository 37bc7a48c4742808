/* What the files of `simulate` share. */
#ifndef DDE_CLI_SIMULATE_H
#define DDE_CLI_SIMULATE_H

#include "presentation/cli/call.h"
#include "solutions/integrate/simulate.h"
#include "studies/fit/problem.h"

/* The terms of --also and the factors of --sensitivity, each once. The name of an array stands for
 * all its elements. */
dde_status dde_read_columns(dde_call *call, dde_simulate_options *options);

/* What --plot draws, by --series or --phase or else by default. The columns must be known. */
dde_status dde_read_series(dde_call *call, dde_simulate_options *options);

/* --history and --times. A table in the first sets the start, unless --from does. */
dde_status dde_read_past_and_rows(dde_call *call, dde_simulate_options *options);

/* The observations of --data, if it is given. */
dde_status dde_read_observations(dde_call *call, dde_data *data);

/* Draws a run for --plot, with those as points. */
dde_status dde_draw_run(dde_call *call, const dde_simulation *run, const dde_data *data);

/* Runs and shows a model with space. */
dde_status dde_run_in_space(dde_call *call, dde_simulate_options *options);

#endif
