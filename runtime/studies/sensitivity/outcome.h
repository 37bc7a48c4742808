/* One number from one run: the mean, the peak or the last value of a state or a term. */
#ifndef DDE_SENSITIVITY_OUTCOME_H
#define DDE_SENSITIVITY_OUTCOME_H

#include "solutions/integrate/output/observable.h"
#include "studies/sweep/sweep.h"

typedef enum {
    DDE_OUTCOME_CRITICAL,
    DDE_OUTCOME_MEAN,
    DDE_OUTCOME_PEAK,
    DDE_OUTCOME_PEAK_TIME,
    DDE_OUTCOME_FINAL,
    DDE_OUTCOME_VALUE /* of a formula in the parameters */
} dde_outcome_kind;

/* For the four kinds that need a run, over the plan's window. A mean or a last value below the
 * share `noise` of the largest size in the run is error, and is given as 0. */
dde_status dde_measure_outcome(const dde_system *system, const dde_plan *run, dde_outcome_kind kind,
                               dde_observable of, double noise, double *value, dde_log *log);

#endif
