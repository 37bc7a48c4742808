/* How well a cycle satisfies the original equations between its nodes. */
#ifndef DDE_ORBIT_COLLOCATION_DEFECT_H
#define DDE_ORBIT_COLLOCATION_DEFECT_H

#include "solutions/orbit/collocation/grazes.h"
#include "solutions/orbit/collocation/rhs.h"

/* The ends of stretches that show every brief term in t, as phases of so many laps of the forcing
 * from the lap `first` on, with the states at x. Check pool->failed. */
dde_phases dde_forcing_windows(dde_cycle_rhs *rhs, const double *x, int first, int laps,
                               dde_pool *pool);

/* The largest error, in units of `scales`, that the defect of one interval causes there; INFINITY
 * if that cannot be found. `each` is NULL, or gets that of every interval. */
double dde_cycle_defect(dde_cycle_rhs *rhs, const dde_cycle *cycle, const double *scales,
                        double *each);

/* Rejects the period of a forcing if the cycle does not satisfy the equations a period later. The
 * clock's own test uses made-up states, beside which the seasons may vanish in rounding. */
dde_status dde_check_cycle_repeats(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_log *log);

#endif
