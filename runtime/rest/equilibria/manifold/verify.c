/* Bisection of a step until Krawczyk's test holds on every piece. After a jump, some piece has no
 * point of the curve near its middle. Where branches truly cross, the pieces shrink towards that
 * point, and the last is taken on trust. */
#include "rest/equilibria/manifold/verify.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/weight.h"

#include <math.h>

/* Times the tracer's tolerance: the shortest piece. Branches that come closer are taken to cross.
 */
static const double FINEST = 100;

/* Where terms cancel at a crossing, rounding hides the curve sooner. A piece is as short as it can
 * be if it is below BLURRED_LENGTH, and the blur is above BLURRED_SHARE of it, or has kept Newton's
 * method from converging, for which it must be above LEAST_BLUR. */
static const double BLURRED_LENGTH = 1e-5, BLURRED_SHARE = 0.01, LEAST_BLUR = 1e-11;

/* Times the latest piece that was proved: a longer one is divided without a test, which would fail.
 */
static const double MOST_GROWTH = 3;

/* Off the round numbers, at which crossings lie. The second is for when the first hits one. */
static const double SPLITS[] = {0.4817, 0.6093};

enum {
    DEEPEST = 64
};

typedef struct {
    dde_verifier *verifier;
    dde_tracer *tracer;
    double finest;
    double reach;  /* the length of the latest piece that was proved */
    bool has_left; /* the domain */
    dde_meter meter;
} bisection;

dde_verifier dde_verifier_new(dde_manifold *manifold, int size, dde_pool *pool) {
    dde_verifier verifier = {
        .manifold = manifold,
        .tube = dde_tube_new(&manifold->system, manifold->n_varied, manifold->ranges, pool),
        .scales = DDE_NEW(pool, double, size),
        .middles = DDE_NEW(pool, dde_curve_point, DEEPEST)};
    double *room = DDE_NEW(pool, double, 2 * DEEPEST * size);
    for (int k = 0; !pool->failed && k < DEEPEST; k++) {
        verifier.middles[k] = (dde_curve_point){room + 2 * k * size, room + (2 * k + 1) * size};
    }
    return verifier;
}

double dde_piece_work(const dde_verifier *verifier) {
    return 1e4 + 20.0 * verifier->tube.adjoint.formula.n_nodes * verifier->manifold->n;
}

static bool is_outside(dde_manifold *manifold, const double *z) {
    return dde_manifold_move(manifold, z, NULL) &&
           dde_manifold_overstep(manifold).state != DDE_NONE;
}

/* A level or a quadrature that follows a parameter is in the equations as its tangent, so they are
 * written afresh for the middle of each piece. What the tangent misses is largest at the ends. */
static dde_tube_verdict test_with_tangent(dde_verifier *verifier, const double *a, const double *b,
                                          dde_pool *pool) {
    const dde_manifold *manifold = verifier->manifold;
    dde_system middle;
    if (dde_system_copy(&middle, &manifold->system, pool, NULL) != DDE_OK) {
        return DDE_TUBE_TOO_LONG;
    }
    for (int k = 0, j = manifold->n; k < manifold->n_varied; k++, j++) {
        dde_system_set(&middle, manifold->ranges[k].param, a[j] / 2 + b[j] / 2);
    }
    dde_tube tube = dde_tube_new(&middle, manifold->n_varied, manifold->ranges, pool);
    tube.holds_none = verifier->tube.holds_none;
    const dde_formula *formula = &tube.adjoint.formula;
    double *values = DDE_NEW(pool, double, formula->n_nodes);
    for (int end = 0; end < 2 && !pool->failed; end++) {
        dde_formula_values(formula, (dde_leaves){.slots = end ? b : a}, values);
        for (int i = 0; i < tube.n; i++) {
            tube.slack[i] = fmax(tube.slack[i], fabs(values[formula->outputs[i]]));
        }
    }
    const dde_tube_verdict verdict =
        pool->failed ? DDE_TUBE_TOO_LONG : dde_tube_test(&tube, a, b, verifier->scales);
    verifier->tube.blur = tube.blur;
    verifier->tube.is_centre_at_rest = tube.is_centre_at_rest;
    return verdict;
}

static dde_tube_verdict test_piece(dde_verifier *verifier, const double *a, const double *b) {
    const dde_model *model = verifier->manifold->system.model;
    if (!dde_held_levels_move(model) && !dde_takes_quadrature(model)) {
        return dde_tube_test(&verifier->tube, a, b, verifier->scales);
    }
    dde_pool scratch = {0};
    const dde_tube_verdict verdict = test_with_tangent(verifier, a, b, &scratch);
    dde_pool_free(&scratch);
    return verdict;
}

/* Near a crossing, rounding may keep Newton's method from settling on a point that is as good as
 * any that it could find. */
static bool take_centre(const bisection *s, const dde_curve_point *a, const dde_curve_point *b,
                        dde_curve_point *middle) {
    for (int j = 0; j < s->tracer->size; j++) {
        middle->z[j] = a->z[j] / 2 + b->z[j] / 2;
        middle->tangent[j] = a->tangent[j] / 2 + b->tangent[j] / 2;
    }
    return s->verifier->tube.is_centre_at_rest;
}

static dde_step_verdict verify(bisection *s, const dde_curve_point *a, const dde_curve_point *b,
                               int depth);

static dde_step_verdict verify_halves(bisection *s, const dde_curve_point *a,
                                      const dde_curve_point *b, int depth) {
    const dde_curve_point *middle = &s->verifier->middles[depth];
    const dde_step_verdict first = verify(s, a, middle, depth + 1);
    s->has_left = s->has_left || is_outside(s->verifier->manifold, middle->z);
    return first != DDE_STEP_PROVED || s->has_left ? first : verify(s, middle, b, depth + 1);
}

static dde_step_verdict verify(bisection *s, const dde_curve_point *a, const dde_curve_point *b,
                               int depth) {
    dde_verifier *verifier = s->verifier;
    if (depth == DEEPEST || dde_meter_is_spent(&s->meter)) {
        return DDE_STEP_UNPROVED;
    }
    dde_charge(dde_piece_work(verifier));
    dde_curve_point *middle = &verifier->middles[depth];
    const double length = dde_weighted_distance(s->tracer->size, a->z, b->z, s->tracer->weights);
    if (length > fmax(MOST_GROWTH * s->reach, BLURRED_LENGTH) &&
        dde_tracer_between(s->tracer, a, b, SPLITS[0], middle)) {
        return verify_halves(s, a, b, depth);
    }
    const dde_tube_verdict verdict = test_piece(verifier, a->z, b->z);
    if (verdict == DDE_TUBE_PROVED) {
        s->reach = length;
        return DDE_STEP_PROVED;
    }
    const double blur = length < BLURRED_LENGTH ? verifier->tube.blur : 0;
    if (length < s->finest || blur > BLURRED_SHARE * length) {
        return verdict == DDE_TUBE_UNDEFINED ? DDE_STEP_SINGULAR : DDE_STEP_PROVED;
    }
    verifier->has_divided = true;
    if (!dde_tracer_between(s->tracer, a, b, SPLITS[0], middle) &&
        !dde_tracer_between(s->tracer, a, b, SPLITS[1], middle) && !take_centre(s, a, b, middle)) {
        return blur > LEAST_BLUR ? DDE_STEP_PROVED : DDE_STEP_JUMPED;
    }
    return verify_halves(s, a, b, depth);
}

dde_step_verdict dde_verify_step(dde_verifier *verifier, dde_tracer *tracer, double tolerance) {
    for (int j = 0; j < tracer->size; j++) {
        verifier->scales[j] = 1 / tracer->weights[j];
    }
    verifier->has_divided = false;
    bisection s = {verifier, tracer, FINEST * tolerance,
                   INFINITY, false,  dde_meter_start(verifier->allowed)};
    const dde_step_verdict verdict = verify(&s, &tracer->from, &tracer->to, 0);
    verifier->allowed -= dde_meter_reading(&s.meter);
    return verdict;
}
