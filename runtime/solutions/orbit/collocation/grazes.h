/* Where to look for the changes of a model's switches over one period. */
#ifndef DDE_ORBIT_COLLOCATION_GRAZES_H
#define DDE_ORBIT_COLLOCATION_GRAZES_H

#include "base/core/pool.h"
#include "dde/model.h"

/* Writes the level of every switch at a phase, which may lie outside the period. */
typedef void dde_levels_fn(void *context, double phase, double *levels);

typedef struct {
    int count;
    double *items; /* ascending, from above 0 to 1 */
} dde_phases;

/* The given phases, and those between them at which the level of a switch comes nearest to 0. Only
 * the switches on the states count, or only those on t. Check pool->failed. */
dde_phases dde_with_grazes(dde_phases phases, const dde_switch_set *switches, bool on_states,
                           dde_levels_fn *levels, void *context, dde_pool *pool);

#endif
