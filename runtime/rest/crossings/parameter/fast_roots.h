/* The limit that a model's fast processes put on a step along a branch. */
#ifndef DDE_CROSSINGS_PARAMETER_FAST_ROOTS_H
#define DDE_CROSSINGS_PARAMETER_FAST_ROOTS_H

#include "base/continuation/tracer.h"
#include "rest/equilibria/manifold/manifold.h"

/* A step from the point in which none of their roots comes more than halfway to the axis, or
 * INFINITY. The manifold must be linearised at the point, and is left there. */
double dde_step_for_fast_roots(dde_manifold *manifold, const dde_curve_point *point);

#endif
