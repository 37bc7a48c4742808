/* A piecewise cubic Hermite curve: points and tangents, with a cubic between each two, parametrised
 * by chord length. A place on it is the index of a point plus a share of the way to the next. */
#ifndef DDE_CONTINUATION_HERMITE_H
#define DDE_CONTINUATION_HERMITE_H

#include "base/continuation/tracer.h"

typedef struct {
    int size, count;
    dde_curve_point *points;
    double (*paces)[2]; /* turn the tangents at a point and at the next into dz/d share */
} dde_hermite;

/* The cubic from a to b at the share u, and its derivative, given those at its ends. */
static inline double dde_hermite_cubic(double a, double b, double slope_a, double slope_b, double u,
                                       double *slope) {
    const double rise = b - a, third = slope_a + slope_b - 2 * rise;
    const double second = rise - slope_a - third;
    *slope = slope_a + u * (2 * second + 3 * u * third);
    return a + u * (slope_a + u * (second + u * third));
}

/* Copies the point to the end. Check pool->failed. */
void dde_hermite_add(dde_hermite *hermite, const dde_curve_point *point, const double *weights,
                     dde_pool *pool);

/* Turns it round, so that it can grow from its other end. */
void dde_hermite_reverse(dde_hermite *hermite);

/* The tangent has no particular length. */
void dde_hermite_at(const dde_hermite *hermite, double place, const dde_curve_point *point);

/* The first place where z[index] passes `level`, or NaN. It must be monotonic from each point to
 * the next. The search starts one piece beyond the place `after`, which is -1 for all of the curve.
 */
double dde_hermite_meets(const dde_hermite *hermite, double after, int index, double level);

/* The place nearest to z, or NaN if it is further than `reach`. `work` takes the point there. */
double dde_hermite_nearest(const dde_hermite *hermite, const double *z, const double *weights,
                           double reach, const dde_curve_point *work);

#endif
