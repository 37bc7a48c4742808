/* What the files of the tracer share: its work space, and Newton's method back onto the curve. */
#ifndef DDE_CONTINUATION_CORRECTOR_H
#define DDE_CONTINUATION_CORRECTOR_H

#include "base/continuation/tracer.h"
#include "base/core/meter.h"

typedef struct dde_tracer_work {
    dde_curve curve;
    dde_pool *pool;
    dde_log *log;
    dde_meter meter;
    int capacity;
    double step; /* the length to try next */
    bool can_close;
    dde_curve_point origin, trial, before, after;
    double *weights;
    double *bend; /* d tangent/ds over the latest step */
    double *row;  /* Newton keeps row.z as it is */
    double *update, *guess;
} dde_tracer_work;

/* The length below which a step is not halved again. */
static inline double dde_tracer_shortest(const dde_tracer *tracer) {
    return 10 * tracer->work->curve.tolerance;
}

/* The weighted scalar product, and the distance that it gives. */
double dde_tracer_dot(const dde_tracer *tracer, const double *a, const double *b);
double dde_tracer_distance(const dde_tracer *tracer, const double *a, const double *b);

/* How far z lies from `from` along its tangent. */
double dde_tracer_advance(const dde_tracer *tracer, const double *z);

/* Sets the row so that Newton moves at right angles to `heading`. */
void dde_tracer_face(dde_tracer *tracer, const double *heading);

/* Moves point->z onto the curve, by updates no longer than `reach`, and gives it the tangent that
 * agrees with `heading`. */
bool dde_tracer_correct(dde_tracer *tracer, const double *heading, double reach,
                        dde_curve_point *point);

/* The point at a share of the way along the cubic through two points of the latest step. */
void dde_tracer_interpolate(const dde_tracer *tracer, const dde_curve_point *a,
                            const dde_curve_point *b, double share, const dde_curve_point *point);

#endif
