/* Codimension-two points, as the zeros of test functions along one curve. */
#ifndef DDE_CHART_CODIM2_H
#define DDE_CHART_CODIM2_H

#include "rest/chart/plane.h"

/* Marks those in the latest step of the system, and seeds the other curves through them. The root
 * on the axis has this multiplicity. If the search gives up, the chart is in doubt. */
void dde_detect_codim2(dde_plane *plane, dde_defining_system *defining, int multiplicity);

/* Writes the n by n Jacobian of F, with the states in units of their scales. The matrix needs room
 * for n + 2 rows and columns. */
void dde_scaled_jacobian(const dde_manifold *manifold, double *matrix);

/* The normal form at a point of a Hopf curve. Its vectors are not kept. */
dde_crossing dde_plane_crossing(dde_plane *plane, const double *z, int multiplicity);

#endif
