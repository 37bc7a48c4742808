/* Charts, orbits and branches in space, by the grids of space/steady/steady.h. The results are a
 * dde_chart, a dde_orbit and a dde_branch. */
#ifndef DDE_SOLUTIONS_IN_SPACE_CYCLES_H
#define DDE_SOLUTIONS_IN_SPACE_CYCLES_H

#include "rest/chart/chart.h"
#include "solutions/orbit/branch.h"
#include "space/steady/steady.h"

dde_status dde_steady_chart(const dde_system *system, dde_steady_request request, dde_pool *pool,
                            dde_log *log, dde_refined *refined);
dde_status dde_orbit_on_grids(const dde_system *system, const dde_orbit_options *options,
                              dde_pool *pool, dde_log *log, dde_refined *refined);
dde_status dde_branch_on_grids(const dde_system *system, const dde_branch_options *options,
                               dde_pool *pool, dde_log *log, dde_refined *refined);

#endif
