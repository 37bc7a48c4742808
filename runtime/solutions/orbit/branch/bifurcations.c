/* Test functions for the bifurcations of orbits. The k-th largest modulus is continuous along a
 * branch, however the multipliers meet and part. So it passes 1 exactly where the count outside the
 * circle changes, and never at a neutral saddle. */
#include "solutions/orbit/branch/continuation.h"

#include "base/core/sort.h"
#include "model/memory.h"
#include "solutions/orbit/floquet/monodromy.h"

#include <math.h>

/* A smaller share of the parameter in the tangent is lost in the error of the mesh. */
#define LEAST_SLOPE 1e-4

/* At a located point the critical multiplier is at least this near the circle. */
#define NEAR_CIRCLE 1e-3

/* Multipliers further apart than this are distinct, however large their error. */
#define WIDEST_REPEAT 1e-6

#define MODULUS_NOISE 1e-11 /* in the tests: the search for a zero stops there */
#define SLOPE_NOISE 1e-12   /* the same for a fold */

typedef struct {
    dde_orbit_continuation *cont;
    int rank, repeats;   /* of the multiplier that is sought, and how many equal it, itself too */
    dde_floquet floquet; /* at the latest test */
    dde_pool *pool;
    int count;
    dde_cycle_bifurcation *located;
} search;

static double level(const dde_floquet *floquet, int rank) {
    const double modulus = rank < floquet->count ? cabs(floquet->values[rank]) : 0;
    return (modulus - 1) / (modulus + 1);
}

/* Beside a branch point, Newton's noise parts repeated multipliers but leaves their mean. */
static double modulus_test(void *context, const dde_curve_point *point) {
    search *s = context;
    dde_floquet_find(&s->cont->problem, point->z, &s->floquet);
    double value = isfinite(s->floquet.error) ? 0 : NAN;
    for (int k = 0; k < s->repeats; k++) {
        value += level(&s->floquet, s->rank + k) / s->repeats;
    }
    return fabs(value) < MODULUS_NOISE ? 0 : value;
}

static double fold_test(void *context, const dde_curve_point *point) {
    const search *s = context;
    const double slope = dde_orbits_slope(s->cont, point);
    return fabs(slope) < SLOPE_NOISE ? 0 : slope;
}

/* Newton's method may fail at the point itself if another branch crosses there. */
static double locate(search *s, dde_bracket bracket, dde_test_fn *test) {
    const double share = dde_tracer_locate(s->cont->tracer, bracket, test, s);
    return isnan(share) ? dde_tracer_locate_singular(s->cont->tracer, bracket, test, s) : share;
}

static void add_bifurcation(search *s, dde_cycle_event type, double share, double angle) {
    const dde_cycle cycle = dde_orbits_cycle(s->cont, &s->cont->tracer->found);
    for (int k = 0; k < s->count; k++) {
        const dde_cycle_bifurcation *seen = &s->located[k];
        if (seen->type == type && fabs(seen->share - share) < DDE_SAME_SHARE &&
            fabs(seen->angle - angle) < NEAR_CIRCLE) {
            return; /* a multiplier that symmetry repeats */
        }
    }
    if (s->count < DDE_MOST_IN_STEP) {
        s->located[s->count++] = (dde_cycle_bifurcation){
            type,
            share,
            angle,
            dde_cycle_copy(&cycle, s->pool),
            DDE_COPY(s->pool, double, s->cont->tracer->found.tangent, dde_cycle_size(&cycle)),
            s->floquet};
    }
}

static void note_missed(const dde_orbit_continuation *cont) {
    const dde_tracer *tracer = cont->tracer;
    dde_note(cont->log,
             "The number of unstable multipliers changes between %s = %.7g and %.7g, at a point "
             "that could not be located.",
             cont->rhs.system.model->params[cont->rhs.param].name, tracer->from.z[tracer->size - 1],
             tracer->to.z[tracer->size - 1]);
}

/* Where the branch is all but vertical, a turn counts only if a multiplier confirms it. Gives
 * whether it turns, even if the place cannot be found. */
static bool find_fold(search *s, bool has_odd_change) {
    dde_tracer *tracer = s->cont->tracer;
    const dde_bracket bracket = {0, 1, fold_test(s, &tracer->from), fold_test(s, &tracer->to)};
    const double steepest = fmax(fabs(bracket.at_lo), fabs(bracket.at_hi));
    if (bracket.at_lo * bracket.at_hi >= 0 || (steepest < LEAST_SLOPE && !has_odd_change)) {
        return false;
    }
    const double share = locate(s, bracket, fold_test);
    if (isnan(share)) {
        dde_note(s->cont->log,
                 "The branch turns back near %s = %.7g, at a fold that could not be located.",
                 s->cont->rhs.system.model->params[s->cont->rhs.param].name,
                 tracer->to.z[tracer->size - 1]);
        return true;
    }
    dde_floquet_find(&s->cont->problem, tracer->found.z, &s->floquet);
    add_bifurcation(s, DDE_CYCLE_FOLD, share, 0);
    return true;
}

static bool are_equal(const dde_floquet *floquet, int rank, int other, double tolerance) {
    const double near = fmin(fmax(dde_floquet_doubt(floquet), tolerance), WIDEST_REPEAT);
    return other < floquet->count && cabs(floquet->values[other] - floquet->values[rank]) < near;
}

/* Multipliers that are equal at both ends of the step, as symmetry makes them, cross together. */
static int count_repeats(const dde_orbit_continuation *cont, int rank) {
    const double tolerance = cont->refinement.tolerance;
    int end = rank + 1;
    while (are_equal(&cont->before, rank, end, tolerance) &&
           are_equal(&cont->now, rank, end, tolerance)) {
        end++;
    }
    return end - rank;
}

/* Gives the number of multipliers that the crossing accounts for. */
static int find_crossing(search *s, bool has_fold) {
    dde_orbit_continuation *cont = s->cont;
    const dde_bracket bracket = {0, 1, level(&cont->before, s->rank), level(&cont->now, s->rank)};
    const double uncertainty =
        fmax(dde_floquet_doubt(&cont->before), dde_floquet_doubt(&cont->now));
    if (2 * fmax(fabs(bracket.at_lo), fabs(bracket.at_hi)) < uncertainty) {
        return 1;
    }
    s->repeats = count_repeats(cont, s->rank);
    const dde_floquet *outer = bracket.at_lo > 0 ? &cont->before : &cont->now;
    const bool may_branch = fabs(carg(outer->values[s->rank])) < NEAR_CIRCLE;
    const double share = may_branch
                             ? dde_tracer_locate_singular(cont->tracer, bracket, modulus_test, s)
                             : locate(s, bracket, modulus_test);
    if (isnan(share) || fabs(level(&s->floquet, s->rank)) > NEAR_CIRCLE) {
        if (!has_fold) {
            note_missed(cont);
        }
        return 1;
    }
    const double complex critical = s->floquet.values[s->rank];
    const double angle = fabs(carg(critical));
    if (cimag(critical) != 0 && angle > NEAR_CIRCLE) {
        add_bifurcation(s, DDE_TORUS, share, angle);
        return s->repeats > 2 ? s->repeats : 2;
    }
    if (creal(critical) < 0 || !has_fold) {
        add_bifurcation(s, creal(critical) < 0 ? DDE_PERIOD_DOUBLING : DDE_CYCLE_BRANCH_POINT,
                        share, angle);
    }
    return s->repeats;
}

/* Where a neutral term does not fade, infinitely many multipliers may cross the circle, the fastest
 * first. The first that a mesh shows is then a property of the mesh. */
static bool is_crowded(dde_orbit_continuation *cont, const dde_curve_point *point) {
    const dde_cycle cycle = dde_orbits_cycle(cont, point);
    return dde_is_neutral(cont->rhs.system.model) &&
           !(dde_rhs_prepare(&cont->rhs, &cycle) && dde_neutral_terms_fade(&cont->rhs, &cycle));
}

int dde_locate_bifurcations(dde_orbit_continuation *cont, dde_pool *pool,
                            dde_cycle_bifurcation *located) {
    if (cont->kink) {
        dde_note(cont->log,
                 "The orbits pass a kink in %s (line %d). From there on their tolerance is %.0e, "
                 "and folds and other bifurcations are not located: look for rows between which "
                 "the stability changes.",
                 cont->kink->text, cont->kink->line, cont->refinement.tolerance);
        return 0;
    }
    search s = {.cont = cont, .pool = pool, .located = located};
    const int before = dde_floquet_outside(&cont->before, 0);
    const int now = dde_floquet_outside(&cont->now, 0);
    const bool has_crowd =
        is_crowded(cont, &cont->tracer->from) || is_crowded(cont, &cont->tracer->to);
    const bool is_reliable =
        !has_crowd &&
        dde_floquet_doubt(&cont->before) + dde_floquet_doubt(&cont->now) < DDE_USEFUL_UNCERTAINTY;
    const bool has_fold = find_fold(&s, is_reliable && (now - before) % 2);
    if (has_crowd) {
        dde_note(cont->log,
                 "Along part of the branch a neutral term may make very fast disturbances grow, "
                 "which no mesh shows. There only folds are located, and more multipliers may be "
                 "unstable than are counted.");
    } else if (!is_reliable) {
        dde_note(cont->log, "Along part of the branch the multipliers near the unit circle are too "
                            "inaccurate to show period doublings and torus points.");
    }
    s.rank = before < now ? before : now;
    while (is_reliable && (s.rank < before || s.rank < now)) {
        s.rank += find_crossing(&s, has_fold);
    }
    DDE_SORT_BY(dde_cycle_bifurcation, share, located, s.count);
    return s.count;
}
