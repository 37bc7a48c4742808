/* Scales that come from an orbit itself, and not from the run or the branch that led to it. */
#ifndef DDE_ORBIT_COLLOCATION_SCALES_H
#define DDE_ORBIT_COLLOCATION_SCALES_H

#include "solutions/orbit/collocation/rhs.h"

/* As dde_cycle_scales(), but whatever the floors. A state that is lost in the rounding of its floor
 * keeps that. NULL if memory runs out or the equations are undefined. */
double *dde_own_scales(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool);

/* Gives each state that is next to nothing beside its floor a floor from the equations. It becomes
 * 0 if its equation then holds exactly, and no other stays marked as absent. False on failure. */
bool dde_scale_negligible(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool);

/* The same, and the other floors become the cycle's own. Gives the largest factor by which a scale
 * has changed, up or down, or NaN on failure. */
double dde_fit_floors(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool);

/* Ends the absence of each state that a flow or a pulse supplies, as one may once a parameter has
 * moved. Check pool->failed. */
void dde_unmark_supplied(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool);

/* Whether the absent populations obey linear equations while they are rare, so that multipliers
 * tell their fate. They do not under sqrt(x), or under min(x, y) if both are absent. */
bool dde_is_linear_when_rare(dde_cycle_rhs *rhs, const dde_cycle *cycle, dde_pool *pool);

#endif
