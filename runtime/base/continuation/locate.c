/* Points inside the latest step. A test function's zero is bracketed by the method of Brent (1973),
 * with each trial corrected onto the curve. */
#include "base/continuation/corrector.h"
#include "base/linalg/vector.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>
#include <math.h>

static const int MOST_ITERATIONS = 100;
static const double SAME_POINT = 1e3;     /* times the tolerance: the most that a corrector errs */
static const double BRACKET = 1e-4;       /* times the tolerance, so that it adds nothing to that */
static const double FINEST_SHARE = 1e-15; /* of a step: the spacing of doubles */

/* Of a chord, and in radians: the cubic through two points of one smooth curve errs by far less. */
static const double MOST_SURPRISE = 0.2;

/* At this distance from a singular point, the cubic's error and Newton's noise are both small. */
static const double SAFE_DISTANCE = 5e-4;
static const double CENTRING = 0.1;    /* of that: how well the point need be known beforehand */
static const double SHORT_STEP = 3e-3; /* its own cubic is nearly as good */

static bool correct_at(dde_tracer *tracer, double share, dde_curve_point *point) {
    dde_tracer_interpolate(tracer, &tracer->from, &tracer->to, share, point);
    dde_tracer_face(tracer, tracer->from.tangent);
    return dde_tracer_correct(tracer, tracer->from.tangent, tracer->length, point);
}

bool dde_tracer_at(dde_tracer *tracer, double share) {
    return tracer && tracer->length > 0 && correct_at(tracer, share, &tracer->found);
}

bool dde_tracer_between(dde_tracer *tracer, const dde_curve_point *a, const dde_curve_point *b,
                        double share, dde_curve_point *point) {
    const dde_curve_point *expected = &tracer->work->before;
    const double reach = MOST_SURPRISE * dde_tracer_distance(tracer, a->z, b->z);
    dde_tracer_interpolate(tracer, a, b, share, expected);
    dde_copy(tracer->size, expected->z, point->z);
    dde_tracer_face(tracer, tracer->from.tangent);
    return dde_tracer_correct(tracer, tracer->from.tangent, reach, point) &&
           dde_tracer_distance(tracer, point->z, expected->z) <= reach &&
           dde_tracer_distance(tracer, point->tangent, expected->tangent) <= MOST_SURPRISE;
}

double dde_tracer_share(const dde_tracer *tracer, const double *z) {
    return dde_tracer_advance(tracer, z) / tracer->length;
}

double dde_tracer_pace(const dde_tracer *tracer, const double *tangent) {
    return tracer->length / dde_tracer_dot(tracer, tracer->from.tangent, tangent);
}

bool dde_tracer_passes(dde_tracer *tracer, const double *z) {
    const double same = SAME_POINT * tracer->work->curve.tolerance,
                 share = dde_tracer_share(tracer, z);
    if (!(fabs(share - 0.5) <= 0.5 + same / tracer->length)) {
        return false;
    }
    dde_tracer_interpolate(tracer, &tracer->from, &tracer->to, share, &tracer->found);
    if (dde_tracer_distance(tracer, tracer->found.z, z) > tracer->length / 10 + same) {
        return false;
    }
    return dde_tracer_at(tracer, share) && dde_tracer_distance(tracer, tracer->found.z, z) <= same;
}

typedef struct {
    dde_tracer *tracer;
    dde_bracket bracket;
    dde_test_fn *test;
    void *context;
    const dde_curve_point *a, *b; /* the ends of the cubic to keep to; NULL for the curve itself */
    double width;  /* of the last bracket, as a share; 0 for as narrow as it can be */
    double latest; /* the share that `found` stands at */
} search;

static double test_at(search *s, double share) {
    s->latest = share;
    if (s->a) {
        dde_tracer_interpolate(s->tracer, s->a, s->b, share, &s->tracer->found);
    } else if (!dde_tracer_at(s->tracer, share)) {
        return NAN;
    }
    return s->test(s->context, &s->tracer->found);
}

static double bracketed_test(double share, void *context) {
    search *s = context;
    if (share == s->bracket.lo) {
        return s->bracket.at_lo;
    }
    return share == s->bracket.hi ? s->bracket.at_hi : test_at(s, share);
}

static double brent(gsl_root_fsolver *solver, search *s) {
    const double width = fmax(BRACKET * s->tracer->work->curve.tolerance / s->tracer->length,
                              fmax(s->width, FINEST_SHARE));
    gsl_function function = {bracketed_test, s};
    int status = gsl_root_fsolver_set(solver, &function, s->bracket.lo, s->bracket.hi);
    for (int i = 0; status == GSL_SUCCESS && i < MOST_ITERATIONS; i++) {
        status = gsl_root_fsolver_iterate(solver);
        if (status == GSL_SUCCESS &&
            gsl_root_fsolver_x_upper(solver) - gsl_root_fsolver_x_lower(solver) <= width) {
            return gsl_root_fsolver_root(solver);
        }
    }
    return NAN;
}

static double find_zero(search s) {
    const bool has_step = s.tracer && s.tracer->length > 0;
    gsl_root_fsolver *solver = has_step ? gsl_root_fsolver_alloc(gsl_root_fsolver_brent) : NULL;
    if (!solver) {
        return NAN;
    }
    s.latest = NAN;
    const double share = brent(solver, &s);
    gsl_root_fsolver_free(solver);
    return isnan(share) || (share != s.latest && isnan(test_at(&s, share))) ? NAN : share;
}

double dde_tracer_locate(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test,
                         void *context) {
    return find_zero((search){tracer, bracket, test, context, NULL, NULL, 0, 0});
}

/* Searches the cubic between the points of the curve at centre - margin and centre + margin. Sets
 * *is_refuted if the test has one sign at both. */
static double find_zero_near(search s, double centre, double margin, bool *is_refuted) {
    dde_tracer_work *work = s.tracer->work;
    if (!correct_at(s.tracer, centre - margin, &work->before) ||
        !correct_at(s.tracer, centre + margin, &work->after)) {
        return NAN;
    }
    s.a = &work->before;
    s.b = &work->after;
    s.bracket = (dde_bracket){0, 1, s.test(s.context, s.a), s.test(s.context, s.b)};
    const bool is_bracketed = s.bracket.at_lo * s.bracket.at_hi <= 0;
    *is_refuted |= s.bracket.at_lo * s.bracket.at_hi > 0;
    return is_bracketed ? centre + margin * (2 * find_zero(s) - 1) : NAN;
}

double dde_tracer_locate_singular(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test,
                                  void *context) {
    if (!tracer) {
        return NAN;
    }
    double margin = fmin(SAFE_DISTANCE / tracer->length, 0.5);
    search s = {tracer, bracket, test, context, &tracer->from, &tracer->to, CENTRING * margin, 0};
    const double rough = find_zero(s);
    s.width = 0;
    if (isnan(rough)) {
        return NAN;
    }
    bool is_refuted = false;
    for (int tries = 0; tries < 4 && margin <= 0.5; tries++) {
        const double share = find_zero_near(s, rough, margin, &is_refuted);
        if (!isnan(share)) {
            return share;
        }
        margin *= 3;
    }
    /* The cubic of a long step can have a zero that the curve has not. */
    return is_refuted && tracer->length > SHORT_STEP ? NAN : find_zero(s);
}

double dde_tracer_locate_any(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test,
                             void *context) {
    const double share = dde_tracer_locate(tracer, bracket, test, context);
    return isnan(share) ? dde_tracer_locate_singular(tracer, bracket, test, context) : share;
}
