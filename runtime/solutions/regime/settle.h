/* Integrates one system through a window of time, and says what it does there. */
#ifndef DDE_REGIME_SETTLE_H
#define DDE_REGIME_SETTLE_H

#include "solutions/integrate/integrator.h"
#include "solutions/regime/classifier.h"

/* dde_settle_with() and dde_check_start() of space/dispatch.h, for a model without space. */
dde_status dde_settle_lumped(const dde_system *system, const dde_integrator_options *options,
                             dde_classifier *classifier, dde_outcome *outcome, dde_log *log);
dde_status dde_check_lumped_start(const dde_system *system, const dde_integrator_options *options,
                                  dde_log *log);

/* Steps on to the end of the classifier's window. `x` has room for all the states. */
dde_status dde_follow_window(dde_integrator *integrator, dde_classifier *classifier, double *x,
                             dde_log *log);

/* A state over the last step, with its coefficients in `terms`. Ask for the states in turn from 0:
 * `x` has room for them all, and keeps their signs between the calls. */
dde_state_piece dde_last_piece(const dde_integrator *integrator, int state, double *terms,
                               double *x);

/* Fails if a state has grown back from below the range of doubles, where its size was lost. */
dde_status dde_check_troughs(const dde_integrator *integrator, const dde_model *model,
                             dde_log *log);

/* Rejects a transient that is negative or leaves no window. */
dde_status dde_check_window(double transient, double until, dde_log *log);

#endif
