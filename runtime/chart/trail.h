/* A curve kept as its points and tangents, with a cubic between each two. A place on it is the
 * index of a point plus a share of the way to the next. */
#ifndef DDE_CHART_TRAIL_H
#define DDE_CHART_TRAIL_H

#include "continuation/tracer.h"

typedef struct {
    int size, count;
    dde_curve_point *points;
    double (*paces)[2]; /* turn the tangents at a point and at the next into dz/d share */
} dde_trail;

/* Copies the point to the end. Check pool->failed. */
void dde_trail_add(dde_trail *trail, const dde_curve_point *point, const double *weights,
                   dde_pool *pool);

/* Turns it round, so that it can grow from its other end. */
void dde_trail_reverse(dde_trail *trail);

/* The tangent has no particular length. */
void dde_trail_at(const dde_trail *trail, double place, const dde_curve_point *point);

/* The first place after the point with index `start` where z[index] passes `level`, or NaN. It must
 * be monotonic from each point to the next. */
double dde_trail_meets(const dde_trail *trail, int start, int index, double level);

/* The place nearest to z, or NaN if it is further than `reach`. `work` takes the point there. */
double dde_trail_nearest(const dde_trail *trail, const double *z, const double *weights,
                         double reach, const dde_curve_point *work);

#endif
