/* Special points as the zeros of test functions along a curve (Kuznetsov, 2004, chapters 8 and 10).
 *
 * A change of sign between the ends of a step is not enough to go by. A test may pass through 0
 * twice within the step, and l1 has a pole wherever 0 or twice the frequency is nearly a root,
 * usually with a zero close beside it. So each step is bisected until every test is nearly straight
 * or far from 0 on every piece, and only then are the changes of sign located. */
#include "rest/chart/codim2.h"

#include "base/core/meter.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/space.h"
#include "rest/chart/trace.h"

#include <math.h>

/* A test is resolved on a piece if its middle value lies off the chord by no more than this share
 * of its rise, or of its distance from 0. A parabola is monotonic up to twice the share. */
static const double MOST_SAG = 0.125;

/* A denominator of l1 that varies by more than this factor on a piece may nearly vanish there. */
static const double MOST_VARIATION = 2;

/* Weighted lengths of a piece. */
static const double FINEST_PIECE = 2e-6; /* zeros that are closer count as one special point */
static const double LONG_PIECE = 2e-3;   /* a shorter one may be too near a singularity to split */

/* Where a piece is split: off the round numbers at which special points lie. The second is for when
 * Newton's method fails at the first. */
static const double SPLITS[] = {0.4871, 0.5773};

/* On an unresolved piece, a test has a zero, not a pole, if it falls to this share of its ends. */
static const double ZERO_TEST = 0.1;

/* The share of a step by which a zero may lie past the end of a curve, and still count. */
static const double PAST_END = 1e-6;

/* Of the slowest time scale: the frequency at which a Hopf curve is seeded from a double zero. */
static const double SEED_FREQUENCY = 3e-3;

/* Rounding splits a multiple root, and between its parts the slope of g is noise. So that is taken
 * this share of the rate up the axis, which changes its real part by the square of the share. */
static const double BESIDE_MULTIPLE = 1e-6;

enum {
    MOST_SPLITS = 400 /* of a step: a pole takes some forty, and only rounding takes this many */
};

/* The test functions. The first two belong to a Hopf curve, and the others to a zero root. */
enum {
    REGULARITY, /* signed as det Delta(0), and 0 at a zero-Hopf point */
    L1,         /* 0 at a generalised Hopf point */
    SLOPE,      /* w Delta'(0) v, 0 at a Bogdanov-Takens point */
    BEND,       /* on a fold curve: w B(v, v), 0 at a cusp */
    N_TESTS
};

/* The tests at one share of the step; NaN where one does not apply. */
typedef struct {
    double share;
    double tests[N_TESTS];
    bool is_l1_sure;        /* it is not lost in rounding */
    double second_harmonic; /* |g(2 i omega)|, which is 0 at a 1:2 resonance */
} sample;

typedef struct {
    dde_plane *plane;
    dde_defining_system *defining;
    dde_tracer *tracer;
    int multiplicity, n_splits;
    bool has_given_up;
} detector;

dde_crossing dde_plane_crossing(dde_plane *plane, const double *z, int multiplicity) {
    dde_crossing crossing = {.omega = z[plane->n + 2],
                             .multiplicity = multiplicity,
                             .clear_l1 = plane->clear_l1,
                             .l1 = NAN,
                             .raw_l1 = NAN};
    dde_pool scratch = {0};
    if (crossing.omega > 0 && dde_manifold_move(&plane->manifold, z, NULL)) {
        dde_complete_crossing(&plane->manifold.system, plane->manifold.u, DDE_NONE, &scratch, NULL,
                              &crossing);
    }
    dde_pool_free(&scratch);
    plane->clear_l1 = crossing.clear_l1;
    return (dde_crossing){
        .l1 = crossing.l1, .raw_l1 = crossing.raw_l1, .degeneracy = crossing.degeneracy};
}

static double l1_at(void *context, const dde_curve_point *point) {
    const detector *d = context;
    return dde_plane_crossing(d->plane, point->z, d->multiplicity).raw_l1;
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
    const detector *d = context;
    dde_manifold *manifold = d->defining->manifold;
    const int n = manifold->n;
    const dde_scaled_lu *lu = &d->defining->branching.lu; /* as work space */
    double *matrix = lu->matrix, *vector = d->defining->branching.vector;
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
    const detector *d = context;
    dde_defining_system *defining = d->defining;
    if (!dde_defining_visit(defining, point->z)) {
        return NAN;
    }
    const double complex beside = I * BESIDE_MULTIPLE * dde_manifold_rate(defining->manifold);
    const bool is_defined = d->multiplicity == 1 || dde_bordered_at(&defining->bordered, beside);
    return is_defined ? creal(defining->bordered.slope) : NAN;
}

static double bend_at(void *context, const dde_curve_point *point) {
    dde_defining_system *defining = ((const detector *)context)->defining;
    double bend = dde_defining_visit(defining, point->z) ? 0 : NAN;
    for (int i = 0; i < defining->manifold->n; i++) {
        bend += creal(defining->bordered.gradient[i] * defining->bordered.v[i]);
    }
    return bend;
}

static sample sample_at(detector *d, double share, const dde_curve_point *point) {
    dde_plane *plane = d->plane;
    sample s = {share, {NAN, NAN, NAN, NAN}, false, NAN};
    if (d->defining->kind != DDE_DEFINING_HOPF) {
        const bool is_fold = d->defining->kind == DDE_DEFINING_FOLD &&
                             dde_mode_of(plane->manifold.system.model) == 0;
        s.tests[SLOPE] = slope_at(d, point);
        s.tests[BEND] = is_fold ? bend_at(d, point) : NAN;
        return s;
    }
    const dde_crossing crossing = dde_plane_crossing(plane, point->z, d->multiplicity);
    s.tests[L1] = crossing.raw_l1;
    s.is_l1_sure = !isnan(crossing.l1);
    s.tests[REGULARITY] = regularity_at(d, point);
    if (!isnan(s.tests[REGULARITY]) &&
        dde_bordered_start(&plane->other_root, 2 * I * point->z[plane->n + 2])) {
        s.second_harmonic = cabs(plane->other_root.g);
    }
    return s;
}

/* The middle value is at this share of the piece. */
static bool is_straight(double lo, double middle, double hi, double share) {
    const double sag = fabs(lo + share * (hi - lo) - middle);
    const double clearance = fmin(fabs(middle), fmin(fabs(lo), fabs(hi)));
    return (isnan(lo) && isnan(middle) && isnan(hi)) ||
           sag <= MOST_SAG * fmax(fabs(hi - lo), clearance);
}

static bool may_vanish(double lo, double middle, double hi) {
    return fmax(fabs(middle), fmax(fabs(lo), fabs(hi))) >
           MOST_VARIATION * fmin(fabs(middle), fmin(fabs(lo), fabs(hi)));
}

static bool is_resolved(const sample *lo, const sample *middle, const sample *hi) {
    const double share = (middle->share - lo->share) / (hi->share - lo->share);
    const bool has_l1 = lo->is_l1_sure || middle->is_l1_sure || hi->is_l1_sure;
    for (int k = 0; k < N_TESTS; k++) {
        if ((k != L1 || has_l1) &&
            !is_straight(lo->tests[k], middle->tests[k], hi->tests[k], share)) {
            return false;
        }
    }
    return !has_l1 ||
           !(may_vanish(lo->second_harmonic, middle->second_harmonic, hi->second_harmonic) ||
             may_vanish(lo->tests[REGULARITY], middle->tests[REGULARITY], hi->tests[REGULARITY]));
}

/* Where surfaces cross, the Hopf curve's own equations are singular at a zero-Hopf point. */
static void mark(const detector *d, dde_chart_special_kind kind, const double *z) {
    const double omega = d->defining->kind == DDE_DEFINING_HOPF ? z[d->plane->n + 2] : NAN;
    dde_plane_mark(d->plane, (dde_codim2_point){kind, z, {omega, NAN}, kind == DDE_ZERO_HOPF});
}

static void take_zero_hopf(const detector *d, const double *z) {
    mark(d, DDE_ZERO_HOPF, z);
    dde_plane_seed(d->plane, z, 0, 1, false);
}

static void take_generalized_hopf(const detector *d, const double *z) {
    mark(d, DDE_GENERALIZED_HOPF, z);
}

/* The Hopf curve that starts at a Bogdanov-Takens point is seeded at a small frequency. */
static void take_double_zero(const detector *d, const double *z) {
    const dde_manifold *manifold = d->defining->manifold;
    const double longest = dde_longest_lag(&manifold->linear);
    const double omega = SEED_FREQUENCY * fmin(dde_manifold_rate(manifold), 1 / longest);
    mark(d, DDE_BOGDANOV_TAKENS, z);
    dde_plane_seed(d->plane, z, omega, d->multiplicity, false);
}

/* The bend vanishes too where a fold curve meets a line of branch points, which is no cusp. */
static void take_straight_fold(const detector *d, const double *z) {
    if (dde_is_branching(&d->defining->branching, &d->defining->bordered)) {
        dde_plane_seed(d->plane, z, 0, 1, false);
    } else {
        mark(d, DDE_CUSP, z);
    }
}

/* Each test, and what is done at its zero z, where it has just been evaluated. */
static const struct {
    dde_test_fn *at;
    void (*take)(const detector *d, const double *z);
} TESTS[N_TESTS] = {[REGULARITY] = {regularity_at, take_zero_hopf},
                    [L1] = {l1_at, take_generalized_hopf},
                    [SLOPE] = {slope_at, take_double_zero},
                    [BEND] = {bend_at, take_straight_fold}};

/* Looks for a zero of one test on a piece, and leaves the tracer's `found` there. */
static dde_search find_zero(detector *d, int test, dde_bracket bracket, bool may_be_pole) {
    if (!(bracket.at_lo * bracket.at_hi <= 0 && bracket.at_lo != bracket.at_hi)) {
        return DDE_SHOWN_ABSENT;
    }
    const double share = dde_tracer_locate_any(d->tracer, bracket, TESTS[test].at, d);
    if (isnan(share)) {
        return may_be_pole ? DDE_SHOWN_ABSENT : DDE_GAVE_UP; /* a pole has no value */
    }
    const double value = TESTS[test].at(d, &d->tracer->found);
    const bool is_small = fabs(value) <= ZERO_TEST * fmax(fabs(bracket.at_lo), fabs(bracket.at_hi));
    return share <= d->defining->path.share + PAST_END && (is_small || !may_be_pole)
               ? DDE_FOUND
               : DDE_SHOWN_ABSENT;
}

/* Beyond the end of the curve, nothing is lost by that. */
static void give_up(detector *d, const sample *hi) {
    d->has_given_up |= hi->share <= d->defining->path.share;
}

/* A zero-Hopf point that is not located here shows in the counts along the curve. */
static void locate_zeros(detector *d, const sample *lo, const sample *hi, bool is_smooth) {
    const bool has_l1 =
        (lo->is_l1_sure || hi->is_l1_sure) && lo->tests[REGULARITY] * hi->tests[REGULARITY] > 0;
    for (int k = 0; k < N_TESTS; k++) {
        const dde_bracket bracket = {lo->share, hi->share, lo->tests[k], hi->tests[k]};
        const dde_search zero = k != L1 || has_l1
                                    ? find_zero(d, k, bracket, !is_smooth && k != REGULARITY)
                                    : DDE_SHOWN_ABSENT;
        if (zero == DDE_FOUND) {
            TESTS[k].take(d, d->tracer->found.z);
        } else if (zero == DDE_GAVE_UP && k != REGULARITY) {
            give_up(d, hi);
        }
    }
}

static bool split(detector *d, const sample *lo, const sample *hi, sample *middle) {
    dde_tracer *tracer = d->tracer;
    for (size_t k = 0; k < sizeof SPLITS / sizeof *SPLITS; k++) {
        const double share = lo->share + SPLITS[k] * (hi->share - lo->share);
        if (dde_tracer_between(tracer, &tracer->from, &tracer->to, share, &tracer->found)) {
            *middle = sample_at(d, share, &tracer->found);
            return true;
        }
    }
    return false;
}

static void scan(detector *d, const sample *lo, const sample *hi) {
    const double length = (hi->share - lo->share) * d->tracer->length;
    if (lo->share > d->defining->path.share + PAST_END) {
        return;
    }
    sample middle;
    const bool is_spent = d->n_splits++ >= MOST_SPLITS;
    if (is_spent || !split(d, lo, hi, &middle)) {
        if (is_spent || length > LONG_PIECE) {
            give_up(d, hi);
        }
        locate_zeros(d, lo, hi, false);
        return;
    }
    const bool is_smooth = is_resolved(lo, &middle, hi);
    if (is_smooth || length < 2 * FINEST_PIECE) {
        locate_zeros(d, lo, &middle, is_smooth);
        locate_zeros(d, &middle, hi, is_smooth);
    } else {
        scan(d, lo, &middle);
        scan(d, &middle, hi);
    }
}

/* The tests are in each step's own scales, so those at its start are not the last step's. In the
 * rim, where models degenerate, they may be mere rounding; so may any that outlast the bisection.
 */
void dde_detect_codim2(dde_plane *plane, dde_defining_system *defining, int multiplicity) {
    dde_tracer *tracer = defining->path.tracer;
    if (tracer->length == 0 || !(dde_plane_contains(plane, tracer->from.z, DDE_RIM) ||
                                 dde_plane_contains(plane, tracer->to.z, DDE_RIM))) {
        return;
    }
    const int n_known = plane->n_codim2;
    detector d = {plane, defining, tracer, multiplicity, 0, false};
    const sample from = sample_at(&d, 0, &tracer->from), to = sample_at(&d, 1, &tracer->to);
    scan(&d, &from, &to);
    if (d.n_splits > MOST_SPLITS) {
        plane->n_codim2 = n_known;
    }
    if (d.has_given_up && dde_plane_contains(plane, tracer->from.z, DDE_AT_EDGE)) {
        dde_plane_doubt(plane, tracer->from.z,
                        "a curve may have a special point that could not be located");
    }
}
