/* Codimension-two points, as the zeros of test functions along one curve. See Kuznetsov (2004),
 * chapters 8 and 10. */
#ifndef DDE_CHART_CODIM2_H
#define DDE_CHART_CODIM2_H

#include "rest/chart/plane.h"

/* The test functions at one point; NaN where one does not apply. */
typedef struct {
    double l1;         /* on a Hopf curve: 0 at a generalised Hopf point */
    bool is_l1_sure;   /* it is not lost in rounding */
    double regularity; /* on a Hopf curve: signed as det Delta(0), 0 at a zero-Hopf point */
    double slope;      /* at a zero root: w Delta'(0) v, 0 at a Bogdanov-Takens point */
    double bend;       /* on a fold curve: w B(v, v), 0 at a cusp */
} dde_codim2_tests;

typedef struct {
    dde_plane *plane;
    dde_defining_system *defining;
    int multiplicity;
    dde_codim2_tests before; /* at the start of the latest step */

} dde_detector;

/* Marks those in the latest step of the system, and seeds the other curves through them. Must see
 * every point, the first included. */
void dde_detect_codim2(dde_detector *detector);

/* Writes the n by n Jacobian of F, with the states in units of their scales. The matrix needs room
 * for n + 2 rows and columns. */
void dde_scaled_jacobian(const dde_manifold *manifold, double *matrix);

/* The normal form at a point of a Hopf curve. Its vectors are not kept. */
dde_crossing dde_plane_crossing(dde_plane *plane, const double *z, int multiplicity);

#endif
