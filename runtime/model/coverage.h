/* Telling that a value is undefined because a series has no samples at the time. */
#ifndef DDE_MODEL_COVERAGE_H
#define DDE_MODEL_COVERAGE_H

#include "base/core/log.h"
#include "base/core/pool.h"
#include "base/formula/formula.h"

/* Fails, naming the file, if that is why this output is undefined. `values` are all the nodes'. */
dde_status dde_check_coverage(const dde_formula *formula, const double *values, int output,
                              dde_log *log);

/* The same for the history of a state at the time t. */
dde_status dde_check_history_coverage(const dde_model *model, const double *c, int state, double t,
                                      dde_log *log);

#endif
