/* The conserved totals of a cycle, and of a small disturbance of it. */
#ifndef DDE_ORBIT_LEDGER_H
#define DDE_ORBIT_LEDGER_H

#include "orbit/flow.h"

/* Both need the flow to be prepared for the cycle, and take derivatives in the states as they are
 * held, in units of `scales`. */

/* By how much each total exceeds its level. `gradients` is NULL, or has a row for each total, with
 * n entries for each node from 1 on. */
void dde_ledger_excess(const dde_flow *flow, const dde_cycle *cycle, const double *scales,
                       double *excess, double *const *gradients);

/* The derivatives of the totals at the end of the period, in the nodes from there back: for each
 * total, n entries for each of *depth nodes. NULL if memory runs out. */
double *dde_ledger_window(const dde_flow *flow, const dde_cycle *cycle, const double *scales,
                          dde_pool *pool, int *depth);

#endif
