/* Reaches the system's own parameter values along a branch from a Hopf point. */
#ifndef DDE_ORBIT_APPROACH_H
#define DDE_ORBIT_APPROACH_H

#include "orbit/orbit.h"
#include "orbit/refine.h"

/* Leaves the orbit in `found`, in the pool, and sets the orbit's param and hopf_value. Fails, with
 * the reason, if no branch that it tries gets there. */
dde_status dde_approach_from_hopf(const dde_system *system, const dde_orbit_options *options,
                                  dde_pool *pool, dde_log *log, dde_refinement *found,
                                  dde_orbit *orbit);

#endif
