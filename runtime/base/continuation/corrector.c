/* The corrector: the chord method, which is Newton's with the factors kept while it converges fast,
 * in the hyperplane at right angles to a heading. See Allgower and Georg (1990). */
#include "base/continuation/corrector.h"

#include "base/continuation/hermite.h"
#include "base/linalg/vector.h"

#include <math.h>

static const int MOST_ITERATIONS = 24;
static const double FAST_CONTRACTION = 0.1; /* of successive updates, for the factors to be kept */
static const double NO_CONTRACTION = 0.9;   /* with fresh factors: Newton can do no better */
static const double NOISE_MARGIN = 1e3;     /* times the tolerance: a stuck update is rounding */

double dde_tracer_dot(const dde_tracer *tracer, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < tracer->size; i++) {
        sum += (tracer->weights[i] * a[i]) * (tracer->weights[i] * b[i]);
    }
    return sum;
}

double dde_tracer_distance(const dde_tracer *tracer, const double *a, const double *b) {
    return dde_weighted_distance(tracer->size, a, b, tracer->weights);
}

double dde_tracer_advance(const dde_tracer *tracer, const double *z) {
    double sum = 0;
    for (int i = 0; i < tracer->size; i++) {
        const double weight = tracer->weights[i];
        sum += (weight * tracer->from.tangent[i]) * (weight * (z[i] - tracer->from.z[i]));
    }
    return sum;
}

void dde_tracer_face(dde_tracer *tracer, const double *heading) {
    for (int i = 0; i < tracer->size; i++) {
        tracer->work->row[i] = tracer->weights[i] * (tracer->weights[i] * heading[i]);
    }
}

/* One Newton or chord update. Gives its length, or NaN. */
static double update(dde_tracer *tracer, bool refactor, double *z) {
    dde_tracer_work *work = tracer->work;
    const dde_curve *curve = &work->curve;
    if (!curve->residual(curve->context, z, work->update) ||
        (refactor && !curve->factor(curve->context, z, work->row))) {
        return NAN;
    }
    work->update[tracer->size - 1] = 0;
    curve->solve(curve->context, work->update);
    dde_axpy(tracer->size, -1, work->update, z);
    return sqrt(dde_tracer_dot(tracer, work->update, work->update));
}

/* Ends on fresh factors, which the tangent and the caller need. */
static bool converge(dde_tracer *tracer, double reach, double *z) {
    const double tolerance = tracer->work->curve.tolerance;
    double previous = INFINITY;
    bool refactor = true;
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        const double length = update(tracer, refactor, z);
        if (!(length <= reach + NOISE_MARGIN * tolerance)) {
            return false;
        }
        const double contraction = length / previous;
        const bool is_stuck = refactor && contraction > NO_CONTRACTION;
        if (is_stuck || (refactor && length <= tolerance)) {
            return length <= NOISE_MARGIN * tolerance;
        }
        const double expected = i == 0 ? length * length : length * contraction;
        refactor = contraction > FAST_CONTRACTION || expected <= tolerance / 2;
        previous = length;
    }
    return false;
}

static bool normalise(const dde_tracer *tracer, const double *heading, double *tangent) {
    const double length = copysign(sqrt(dde_tracer_dot(tracer, tangent, tangent)),
                                   dde_tracer_dot(tracer, tangent, heading));
    for (int i = 0; i < tracer->size; i++) {
        tangent[i] /= length;
    }
    return isfinite(length) && length != 0;
}

static bool find_tangent(dde_tracer *tracer, const double *heading, double *tangent) {
    const dde_curve *curve = &tracer->work->curve;
    dde_fill(tracer->size, 0, tangent);
    tangent[tracer->size - 1] = 1;
    curve->solve(curve->context, tangent);
    return normalise(tracer, heading, tangent);
}

bool dde_tracer_correct(dde_tracer *tracer, const double *heading, double reach,
                        dde_curve_point *point) {
    return converge(tracer, reach, point->z) && find_tangent(tracer, heading, point->tangent);
}

void dde_tracer_interpolate(const dde_tracer *tracer, const dde_curve_point *a,
                            const dde_curve_point *b, double share, const dde_curve_point *point) {
    const double length = dde_tracer_advance(tracer, b->z) - dde_tracer_advance(tracer, a->z);
    const double pace_a = length / dde_tracer_dot(tracer, tracer->from.tangent, a->tangent);
    const double pace_b = length / dde_tracer_dot(tracer, tracer->from.tangent, b->tangent);
    for (int i = 0; i < tracer->size; i++) {
        point->z[i] = dde_hermite_cubic(a->z[i], b->z[i], pace_a * a->tangent[i],
                                        pace_b * b->tangent[i], share, &point->tangent[i]);
    }
    normalise(tracer, tracer->from.tangent, point->tangent);
}
