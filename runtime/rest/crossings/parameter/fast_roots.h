/* The limit that a model's fast processes put on a step along a branch. */
#ifndef DDE_CROSSINGS_PARAMETER_FAST_ROOTS_H
#define DDE_CROSSINGS_PARAMETER_FAST_ROOTS_H

#include "rest/crossings/parameter/root_tracking.h"

/* Shortens a step from z, whose roots are the tracker's `after`, until none of theirs comes more
 * than halfway to the axis. The manifold is left at z. */
double dde_step_for_fast_roots(dde_root_tracker *tracker, const double *z, double step);

#endif
