/* What the edges of the equations' domain have meant for a run. */
#ifndef DDE_INTEGRATE_SINGULARITIES_EDGES_H
#define DDE_INTEGRATE_SINGULARITIES_EDGES_H

#include "solutions/integrate/integrator.h"

/* Whether a state is 0 because it truly got there, as under a root, and not by underflow. */
bool dde_has_died_out(const dde_integrator *it);

#endif
