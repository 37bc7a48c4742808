/* Bounds on a state over a stretch of the past, which show what samples can miss. */
#ifndef DDE_INTEGRATE_OUTPUT_ENCLOSURE_H
#define DDE_INTEGRATE_OUTPUT_ENCLOSURE_H

#include "base/formula/interval.h"
#include "solutions/integrate/integrator.h"

/* Raises *steps to the number of steps that the times cover. `work` has room for the nodes of the
 * histories. A history that is no formula in t is only sampled. */
dde_interval dde_enclose_past(dde_integrator *it, int state, dde_interval times, dde_interval *work,
                              long *steps);

#endif
