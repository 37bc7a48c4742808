/* Points inside the latest step. */
#include "continuation/corrector.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>
#include <math.h>

#define MOST_ITERATIONS 100

bool dde_tracer_at(dde_tracer *tracer, double share) {
    if (!tracer || tracer->length == 0) {
        return false;
    }
    dde_tracer_interpolate(tracer, share, tracer->found.z);
    dde_tracer_face(tracer, tracer->from.tangent);
    return dde_tracer_correct(tracer, tracer->from.tangent, tracer->length, &tracer->found);
}

typedef struct {
    dde_tracer *tracer;
    dde_bracket bracket;
    dde_test_fn *test;
    void *context;
    double latest; /* the share that `found` stands at */
} search;

static double test_at(search *s, double share) {
    s->latest = share;
    return dde_tracer_at(s->tracer, share) ? s->test(s->context, &s->tracer->found) : NAN;
}

static double bracketed_test(double share, void *context) {
    search *s = context;
    if (share == s->bracket.lo) {
        return s->bracket.at_lo;
    }
    return share == s->bracket.hi ? s->bracket.at_hi : test_at(s, share);
}

static double narrow(gsl_root_fsolver *solver, search *s) {
    const double width = fmax(1e-4 * s->tracer->work->curve.tolerance / s->tracer->length, 1e-15);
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

double dde_tracer_locate(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test,
                         void *context) {
    gsl_root_fsolver *solver = tracer ? gsl_root_fsolver_alloc(gsl_root_fsolver_brent) : NULL;
    if (!solver) {
        return NAN;
    }
    search s = {tracer, bracket, test, context, NAN};
    const double share = narrow(solver, &s);
    gsl_root_fsolver_free(solver);
    return isnan(share) || (share != s.latest && isnan(test_at(&s, share))) ? NAN : share;
}
