/* The options of the commands that run a model with its noise. */
#ifndef DDE_CLI_NOISE_H
#define DDE_CLI_NOISE_H

#include "presentation/cli/commands.h"
#include "solutions/stochastic/problem.h"

/* Each is the inside of a row's braces. */
#define DDE_RUNS_OPTION(help)                                                                      \
    "runs", "N", help, .type = DDE_INTEGER, .least = 2, .most = 1e9, .needs_kind = DDE_KIND_NOISE
#define DDE_EXTINCT_OPTION                                                                         \
    "extinct", "x=LEVEL", "with noise: the risk that x ever falls to this level",                  \
        .type = DDE_SETTINGS, .needs_kind = DDE_KIND_NOISE
#define DDE_STEP_OPTION                                                                            \
    "step", "H", "with noise: the step (default: chosen by its bias)",                             \
        .type = DDE_POSITIVE, .needs_kind = DDE_KIND_NOISE

/* Fills in the seed, the runs, the step and the levels. It rejects any option of the command's own
 * but those and the `others`, which end with NULL. */
dde_status dde_read_noisy_options(dde_call *call, const char *const *others,
                                  dde_noisy_options *options);

/* `simulate` for one run, whose step is written to *step, and for many. */
dde_status dde_make_noisy_run(dde_call *call, const dde_simulate_options *given,
                              dde_simulation *result, double *step);
dde_status dde_show_ensemble(dde_call *call, const dde_simulate_options *given);

#endif
