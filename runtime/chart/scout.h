/* Finds closed curves too small for the grid. Inside one, the real part of a root has an extremum
 * beyond the axis, so roots are steered towards the axis from points all over the surface. */
#ifndef DDE_CHART_SCOUT_H
#define DDE_CHART_SCOUT_H

#include "chart/atlas.h"

/* Seeds a curve wherever a root reaches the axis. */
dde_status dde_scout(dde_atlas *atlas);

#endif
