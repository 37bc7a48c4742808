/* One run with noise, handed over row by row as integrate/simulate.h does. */
#ifndef DDE_STOCHASTIC_SINGLE_H
#define DDE_STOCHASTIC_SINGLE_H

#include "solutions/stochastic/problem.h"

/* Of `shown`, only the row function and the figure are read. The result's error is that against
 * twice the step along the same noise, and the step is written to *step. */
dde_status dde_simulate_with_noise(const dde_system *system, const dde_noisy_options *options,
                                   const dde_simulate_options *shown, dde_pool *pool,
                                   dde_simulation *result, double *step, dde_log *log);

#endif
