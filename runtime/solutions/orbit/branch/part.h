/* One branch of orbits, from its birth to its end. */
#ifndef DDE_ORBIT_BRANCH_PART_H
#define DDE_ORBIT_BRANCH_PART_H

#include "solutions/orbit/branch/continuation.h"

/* Its points have 0 for `doublings` and `part`. */
typedef struct {
    int n_points, n_special;
    dde_branch_point *points;
    dde_branch_special *special;
    dde_cycle_bifurcation *located; /* the orbit at each of those */
    dde_branch_end end;             /* with no crossing */
    dde_cycle last;                 /* the orbit there; z is NULL if there is none */
    double length;
} dde_branch_part;

/* Of the options it reads the range, the step and the limits. Check pool->failed. */
dde_branch_part dde_follow_part(dde_orbit_continuation *cont, const dde_first_orbit *initial,
                                const dde_branch_options *options, dde_pool *pool);

#endif
