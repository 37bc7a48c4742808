/* The analyses that take a model with or without space. Each chooses here between the lumped
 * method and the one that space builds on it, so neither those below nor the callers need ask. */
#ifndef DDE_SPACE_DISPATCH_H
#define DDE_SPACE_DISPATCH_H

#include "rest/chart/chart.h"
#include "rest/equilibria/survey.h"
#include "rest/spectrum/local.h"
#include "solutions/regime/settle.h"

dde_status dde_survey_equilibria(const dde_system *system, dde_pool *pool, dde_log *log,
                                 dde_survey *survey);

/* The `count` rightmost roots at an equilibrium x, as from dde_choose_equilibrium(). */
dde_status dde_find_spectrum(const dde_system *system, const double *x, int count, dde_pool *pool,
                             dde_log *log, dde_spectrum *spectrum);

/* The same with the characteristic equation written out. x must outlive the result. */
dde_status dde_analyse_locally(const dde_system *system, const double *x, int count, dde_pool *pool,
                               dde_log *log, dde_local *local);

/* Follows the equilibrium x. If range.hi is NaN, an end is chosen that shows where stability
 * changes. */
dde_status dde_find_hopf(const dde_system *system, const double *x, dde_range range, dde_pool *pool,
                         dde_log *log, dde_hopf *hopf);

/* Adds the samples for a figure, if the search has left none. */
dde_status dde_hopf_sample(const dde_system *system, dde_pool *pool, dde_log *log, dde_hopf *hopf);

/* The count of a range is the number of grid lines across it, or 0 for the default. After a failure
 * or an interruption the chart holds the curves so far. */
dde_status dde_find_chart(const dde_system *system, const double *x, const dde_range ranges[2],
                          dde_pool *pool, dde_log *log, dde_chart *chart);

/* Runs from time 0 and judges the part from `transient` to `until`. A run that fails is an outcome
 * with its reason. The status is bad only for a missing history, no memory, or an interrupt. */
dde_status dde_settle(const dde_system *system, const dde_integrator_options *options,
                      double transient, double until, dde_outcome *outcome, dde_log *log);

/* The same with the caller's classifier, which has been started and can then be asked for more. */
dde_status dde_settle_with(const dde_system *system, const dde_integrator_options *options,
                           dde_classifier *classifier, dde_outcome *outcome, dde_log *log);

/* Rejects what no values of the parameters would mend, such as a missing history. */
dde_status dde_check_start(const dde_system *system, const dde_integrator_options *options,
                           dde_log *log);

#endif
