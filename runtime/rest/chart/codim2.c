#include "rest/chart/codim2.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/space.h"
#include "rest/chart/trace.h"

#include <math.h>

/* A test that changes sign has a zero, not a pole or a jump, if it falls to this share. */
static const double ZERO_TEST = 1e-4;

/* Shares of a step. */
static const double BESIDE_POLE = 1e-4; /* l1 is tested either side of a zero-Hopf point */
static const double PAST_END = 1e-6;    /* a zero at the very end of a curve still counts */

/* Of the slowest time scale: the frequency at which a Hopf curve is seeded from a double zero. */
static const double SEED_FREQUENCY = 3e-3;

dde_crossing dde_plane_crossing(dde_plane *plane, const double *z, int multiplicity) {
    dde_crossing crossing = {
        .omega = z[plane->n + 2], .multiplicity = multiplicity, .l1 = NAN, .raw_l1 = NAN};
    dde_pool scratch = {0};
    if (crossing.omega > 0 && dde_manifold_move(&plane->manifold, z, NULL)) {
        dde_complete_crossing(&plane->manifold.system, plane->manifold.u, DDE_NONE, &scratch, NULL,
                              &crossing);
    }
    dde_pool_free(&scratch);
    return (dde_crossing){
        .l1 = crossing.l1, .raw_l1 = crossing.raw_l1, .degeneracy = crossing.degeneracy};
}

static double l1_at(void *context, const dde_curve_point *point) {
    const dde_detector *detector = context;
    return dde_plane_crossing(detector->plane, point->z, detector->multiplicity).raw_l1;
}

void dde_scaled_jacobian(const dde_manifold *manifold, double *matrix) {
    const int n = manifold->n;
    dde_manifold_jacobian(manifold, n + 2, matrix);
    for (int j = 0; j < n; j++) {
        for (int i = 0; i < n; i++) {
            matrix[i + j * n] = matrix[i + j * (n + 2)] * manifold->scales[j] / manifold->scales[i];
        }
    }
}

/* sign(det J)/|J^-1 b| for the Jacobian J of F, which neither overflows nor has poles. */
static double regularity_at(void *context, const dde_curve_point *point) {
    const dde_detector *detector = context;
    dde_manifold *manifold = detector->defining->manifold;
    const int n = manifold->n;
    const dde_scaled_lu *lu = &detector->defining->branching.lu; /* as work space */
    double *matrix = lu->matrix, *vector = detector->defining->branching.vector;
    if (!dde_manifold_visit(manifold, point->z)) {
        return NAN;
    }
    dde_scaled_jacobian(manifold, matrix);
    for (int j = 0; j < n; j++) {
        vector[j] = 1 + sin(j + 1) / 2;
    }
    if (!dde_lu(n, matrix, lu->pivots)) {
        return 0;
    }
    dde_lu_solve(n, matrix, lu->pivots, vector);
    return dde_lu_sign(n, matrix, lu->pivots) / dde_norm(n, vector);
}

static double slope_at(void *context, const dde_curve_point *point) {
    dde_defining_system *defining = ((const dde_detector *)context)->defining;
    return dde_defining_visit(defining, point->z) ? creal(defining->bordered.slope) : NAN;
}

static double bend_at(void *context, const dde_curve_point *point) {
    dde_defining_system *defining = ((const dde_detector *)context)->defining;
    double bend = dde_defining_visit(defining, point->z) ? 0 : NAN;
    for (int i = 0; i < defining->manifold->n; i++) {
        bend += creal(defining->bordered.gradient[i] * defining->bordered.v[i]);
    }
    return bend;
}

static bool is_uniform(const dde_detector *detector) {
    return dde_mode_of(detector->plane->manifold.system.model) == 0;
}

static dde_codim2_tests tests_at(dde_detector *detector, const dde_curve_point *point) {
    dde_codim2_tests tests = {NAN, false, NAN, NAN, NAN};
    if (detector->defining->kind == DDE_DEFINING_HOPF) {
        const dde_crossing crossing =
            dde_plane_crossing(detector->plane, point->z, detector->multiplicity);
        tests.l1 = crossing.raw_l1;
        tests.is_l1_sure = !isnan(crossing.l1);
        tests.regularity = regularity_at(detector, point);
    } else {
        tests.slope = slope_at(detector, point);
        const bool is_fold = detector->defining->kind == DDE_DEFINING_FOLD && is_uniform(detector);
        tests.bend = is_fold ? bend_at(detector, point) : NAN;
    }
    return tests;
}

/* The share at which the test is 0, which is then the tracer's `found`; or NaN. */
static double find_zero(dde_detector *detector, dde_bracket bracket, dde_test_fn *test) {
    const dde_path *path = &detector->defining->path;
    if (!(bracket.at_lo * bracket.at_hi <= 0 && bracket.at_lo != bracket.at_hi)) {
        return NAN;
    }
    const double share = dde_locate_any(path->tracer, bracket, test, detector);
    const double small = ZERO_TEST * fmax(fabs(bracket.at_lo), fabs(bracket.at_hi));
    const bool is_zero =
        share <= path->share + PAST_END && fabs(test(detector, &path->tracer->found)) <= small;
    return is_zero ? share : NAN;
}

static void mark(const dde_detector *detector, dde_chart_special_kind kind) {
    const double *z = detector->defining->path.tracer->found.z;
    const bool has_omega = detector->defining->kind == DDE_DEFINING_HOPF;
    dde_plane_mark(detector->plane, kind, z, has_omega ? z[detector->plane->n + 2] : NAN, NAN);
}

static double test_within(dde_detector *detector, double share, dde_test_fn *test) {
    dde_tracer *tracer = detector->defining->path.tracer;
    const bool is_found = share > 0 && share < 1 && dde_tracer_at(tracer, share);
    return is_found ? test(detector, &tracer->found) : NAN;
}

/* Gives a bracket as two, the second of which may be empty. A test may dip through 0 and back
 * within a step; then they part at the bottom of the parabola through its ends and its middle. */
static void split(dde_detector *detector, dde_bracket whole, dde_test_fn *test,
                  dde_bracket *parts) {
    parts[0] = whole;
    parts[1] = (dde_bracket){0, 1, NAN, NAN};
    if (!(whole.at_lo * whole.at_hi > 0)) {
        return;
    }
    double share = (whole.lo + whole.hi) / 2, value = test_within(detector, share, test);
    const double slope = (whole.at_hi - whole.at_lo) / 2;
    const double bend = whole.at_hi + whole.at_lo - 2 * value;
    if (value * whole.at_lo > 0 && bend * value > 0 && fabs(slope) < fabs(bend) &&
        fabs(value) < 2 * fabs(bend)) {
        share -= slope / bend * (whole.hi - whole.lo) / 2;
        value = test_within(detector, share, test);
    }
    if (value * whole.at_lo < 0) {
        parts[0] = (dde_bracket){whole.lo, share, whole.at_lo, value};
        parts[1] = (dde_bracket){share, whole.hi, value, whole.at_hi};
    }
}

/* Calls `take` with the tracer's `found` at each zero of the test. */
static void detect(dde_detector *detector, dde_bracket whole, dde_test_fn *test,
                   void (*take)(const dde_detector *detector)) {
    dde_bracket parts[2];
    split(detector, whole, test, parts);
    for (int k = 0; k < 2; k++) {
        if (!isnan(find_zero(detector, parts[k], test))) {
            take(detector);
        }
    }
}

static void take_generalized_hopf(const dde_detector *detector) {
    mark(detector, DDE_GENERALIZED_HOPF);
}

static double response_at(void *context, const dde_curve_point *point) {
    dde_defining_system *fixed =
        &((const dde_detector *)context)->plane->systems[DDE_DEFINING_FIXED];
    return dde_defining_visit(fixed, point->z) ? creal(fixed->bordered.g) : NAN;
}

/* A symmetry may send two real roots through 0 at once. The determinant keeps its sign, but g(0)
 * does not. */
static double find_zero_root(dde_detector *detector, dde_codim2_tests a, dde_codim2_tests b) {
    const dde_tracer *tracer = detector->defining->path.tracer;
    if (!detector->plane->is_fixed || !is_uniform(detector) || !(a.regularity * b.regularity > 0)) {
        return find_zero(detector, (dde_bracket){0, 1, a.regularity, b.regularity}, regularity_at);
    }
    if (!dde_manifold_visit(&detector->plane->manifold, tracer->from.z) ||
        !dde_bordered_start(&detector->plane->systems[DDE_DEFINING_FIXED].bordered, 0)) {
        return NAN;
    }
    const dde_bracket whole = {0, 1, response_at(detector, &tracer->from),
                               response_at(detector, &tracer->to)};
    return find_zero(detector, whole, response_at);
}

static void detect_on_hopf(dde_detector *detector, dde_codim2_tests a, dde_codim2_tests b) {
    const double pole = find_zero_root(detector, a, b);
    dde_bracket parts[2] = {{0, 1, a.l1, b.l1}, {0, 1, NAN, NAN}};
    if (!isnan(pole)) {
        mark(detector, DDE_ZERO_HOPF);
        dde_plane_seed(detector->plane, detector->defining->path.tracer->found.z, 0, 1);
        parts[0] = (dde_bracket){0, pole - BESIDE_POLE, a.l1,
                                 test_within(detector, pole - BESIDE_POLE, l1_at)};
        parts[1] = (dde_bracket){pole + BESIDE_POLE, 1,
                                 test_within(detector, pole + BESIDE_POLE, l1_at), b.l1};
    }
    for (int k = 0; k < 2 && (a.is_l1_sure || b.is_l1_sure); k++) {
        detect(detector, parts[k], l1_at, take_generalized_hopf);
    }
}

/* The Hopf curve that starts at a Bogdanov-Takens point is seeded at a small frequency. */
static void take_double_zero(const dde_detector *detector) {
    mark(detector, DDE_BOGDANOV_TAKENS);
    const dde_manifold *manifold = detector->defining->manifold;
    const double longest = dde_longest_lag(&manifold->linear);
    const double omega = SEED_FREQUENCY * fmin(dde_manifold_rate(manifold), 1 / longest);
    dde_plane_seed(detector->plane, detector->defining->path.tracer->found.z, omega,
                   detector->multiplicity);
}

/* The bend vanishes too where a fold curve meets a line of branch points, which is no cusp. */
static void take_straight_fold(const dde_detector *detector) {
    if (dde_is_branching(&detector->defining->branching, &detector->defining->bordered)) {
        dde_plane_seed(detector->plane, detector->defining->path.tracer->found.z, 0, 1);
    } else {
        mark(detector, DDE_CUSP);
    }
}

void dde_detect_codim2(dde_detector *detector) {
    const dde_tracer *tracer = detector->defining->path.tracer;
    const dde_codim2_tests after = tests_at(detector, &tracer->to);
    if (tracer->length > 0 && detector->defining->kind == DDE_DEFINING_HOPF) {
        detect_on_hopf(detector, detector->before, after);
    } else if (tracer->length > 0) {
        detect(detector, (dde_bracket){0, 1, detector->before.slope, after.slope}, slope_at,
               take_double_zero);
        detect(detector, (dde_bracket){0, 1, detector->before.bend, after.bend}, bend_at,
               take_straight_fold);
    }
    detector->before = after;
}
