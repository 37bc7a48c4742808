/* A table of the states over time, as the history of a run. */
#ifndef DDE_FIT_RECORD_H
#define DDE_FIT_RECORD_H

#include "studies/fit/problem.h"

/* Sets the options' history, for their start. Data with no file are constants. A state that the
 * table lacks keeps the spec's. The history adds its notes to the log while it is read, so the log
 * and the system must outlive it. */
dde_status dde_start_from_record(const dde_system *system, const dde_data *data, dde_pool *pool,
                                 dde_log *log, dde_integrator_options *options);

#endif
