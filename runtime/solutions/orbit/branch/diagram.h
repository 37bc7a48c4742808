/* The work space of dde_find_branch(), and the ways in which it adds branches. */
#ifndef DDE_ORBIT_BRANCH_DIAGRAM_H
#define DDE_ORBIT_BRANCH_DIAGRAM_H

#include "solutions/orbit/branch/part.h"

#define DDE_END_MATCH 1e-3 /* of the parameter's scale: the error of an extrapolated end */

enum {
    DDE_MOST_SWITCHES = 16
};

typedef struct {
    dde_orbit_continuation cont;
    const dde_system *system;
    const dde_branch_options *options;
    dde_branch *branch;
    dde_cycle_bifurcation *located; /* the orbit at each special point */
    const char *failure;            /* of the first branch that failed; the others go on */
    dde_pool *pool;
    dde_log *log;
} dde_diagram;

dde_status dde_follow_crossings(dde_diagram *s);

/* By a simulation, or else from constant states. */
dde_status dde_seek_orbit_at(const dde_diagram *s, double value, bool simulates, double work,
                             dde_refinement *found);
dde_status dde_follow_both_ways(dde_diagram *s, const dde_cycle *cycle, double value);

/* These are of the j-th special point. */
dde_status dde_double_at(dde_diagram *s, int j);
dde_status dde_switch_at(dde_diagram *s, int j);
bool dde_has_switched(const dde_diagram *s, int j);

/* Every equilibrium, and all the cycles that can be reached. */
dde_status dde_complete_diagram(dde_diagram *s);

#endif
