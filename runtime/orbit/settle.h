/* The cycle on which a simulation settles. */
#ifndef DDE_ORBIT_SETTLE_H
#define DDE_ORBIT_SETTLE_H

#include "orbit/refine.h"

/* Leaves the orbit in `found`, in the pool. Fails, with the reason, if there is none. */
dde_status dde_settle_on_cycle(const dde_system *system, dde_pool *pool, dde_log *log,
                               dde_refinement *found);

#endif
