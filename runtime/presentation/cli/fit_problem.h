/* From the options of `fit` to its problem. */
#ifndef DDE_CLI_FIT_PROBLEM_H
#define DDE_CLI_FIT_PROBLEM_H

#include "presentation/cli/call.h"
#include "studies/fit/problem.h"

dde_status dde_read_fit_problem(dde_call *call, dde_fit_problem *problem);

#endif
