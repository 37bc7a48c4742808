/* From the working form of an orbit to what is reported. */
#ifndef DDE_ORBIT_SUMMARY_H
#define DDE_ORBIT_SUMMARY_H

#include "orbit/floquet.h"
#include "orbit/orbit.h"

/* Check pool->failed after these two. */
dde_orbit_summary dde_summarise_orbit(const dde_cycle *cycle, const dde_floquet *floquet,
                                      double error, dde_pool *pool);
void dde_tabulate(const dde_cycle *cycle, int rows, dde_pool *pool, dde_orbit *orbit);

/* Fails, with the reason, if the equations change branch along the cycle. */
dde_status dde_check_cycle_smooth(dde_flow *flow, const dde_cycle *cycle, dde_log *log);

#endif
