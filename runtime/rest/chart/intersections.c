/* The special points at which a Hopf curve crosses another curve on the same sheet: double Hopf,
 * zero-Hopf and, within one mode in space, Turing-Hopf points. Newton's method solves the other
 * curve's defining system together with g(i omega) = 0, from each crossing of the two curves in the
 * plane. That system is regular also where surfaces of equilibria cross or a root is multiple,
 * which is where a test function along the Hopf curve is least reliable. */
#include "rest/chart/stages.h"

#include "base/continuation/newton.h"
#include "base/linalg/vector.h"

#include <math.h>

enum {
    MOST_ITERATIONS = 20,
    PIECES = 4 /* of a step, within which its cubic is nearly straight */
};

/* Weighted distances. */
static const double OTHER_SHEET = 0.01; /* between two equilibria: the curves only seem to cross */
static const double SAME_ROOT = 1e-5;   /* between two frequencies: they belong to one root */
static const double REACH = 0.05;       /* of an update, from a start that is far closer */
static const double PAST_EDGE = 1e-12;  /* rounding may put a point on an edge outside it */

/* The share by which Newton's method may change a frequency. Beyond that it is sliding towards a
 * Bogdanov-Takens point, where the equations hold too. */
static const double MOST_DETUNING = 0.4;

/* Of a piece: curves may cross where their pieces just miss. */
static const double OVERHANG = 0.01;

/* A curve's defining system, and a pair of roots whose frequency is the last unknown. */
typedef struct {
    dde_defining_system *defining;
    dde_bordered *pair;
    bool has_borders;
} extended_system;

static bool linearise(void *context, const double *z, double *residual, double *matrix) {
    extended_system *s = context;
    const int last = s->defining->path.size;
    if (!dde_defining_linearise(s->defining, z, last + 1, residual, matrix) ||
        !(s->has_borders ? dde_bordered_at : dde_bordered_start)(s->pair, I * z[last])) {
        return false;
    }
    s->has_borders = true;
    dde_hopf_residual(s->pair, residual + last - 1);
    dde_hopf_jacobian(s->pair, last + 1, last - 1, last, matrix);
    return true;
}

/* Gives the solution, which ends with the pair's frequency; or NULL. */
static double *solve(dde_plane *plane, dde_defining_system *defining, const double *start,
                     double omega, dde_pool *pool) {
    const int last = defining->path.size;
    extended_system system = {defining, &plane->other_root, false};
    dde_dense_newton newton = {linearise,
                               &system,
                               MOST_ITERATIONS,
                               REACH,
                               dde_scaled_lu_new(last + 1, pool),
                               DDE_NEW(pool, double, last + 1)};
    double *z = DDE_NEW(pool, double, last + 1), *weights = DDE_NEW(pool, double, last + 1);
    if (pool->failed) {
        return NULL;
    }
    dde_copy(last, start, z);
    dde_copy(last, defining->path.weights, weights);
    z[last] = omega;
    weights[last] = 1 / (4 * omega);
    if (!dde_dense_newton_solve(&newton, weights, z)) {
        return NULL;
    }
    dde_axpy(last + 1, -1, newton.update, z);
    return fabs(z[last] / omega - 1) < MOST_DETUNING ? z : NULL;
}

/* Marks a solution, unless its two roots turn out to be one. */
static bool mark(dde_plane *plane, const dde_bifurcation_curve *curve, const double *z) {
    const double omega = z[curve->defining->path.size];
    const double own = curve->kind == DDE_CURVE_HOPF ? z[plane->n + 2] : NAN;
    const double low = fmin(own, omega), high = fmax(own, omega);
    if (!isnan(own) && !(low > SAME_ROOT * high && high - low > SAME_ROOT * high)) {
        return false;
    }
    const dde_chart_special_kind kind = curve->kind == DDE_CURVE_HOPF     ? DDE_DOUBLE_HOPF
                                        : curve->kind == DDE_CURVE_TURING ? DDE_TURING_HOPF
                                                                          : DDE_ZERO_HOPF;
    if (dde_plane_contains(plane, z, -PAST_EDGE)) {
        dde_plane_mark(plane, (dde_codim2_point){kind, z, {low, isnan(own) ? NAN : high}, false});
    }
    return true;
}

bool dde_meet_pair(dde_plane *plane, const dde_bifurcation_curve *curve, double place,
                   double omega) {
    dde_pool scratch = {0};
    const dde_curve_point *start = dde_point_on_curve(plane, curve, place);
    const double *z = start ? solve(plane, curve->defining, start->z, omega, &scratch) : NULL;
    const bool is_found = z && mark(plane, curve, z);
    plane->pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return is_found;
}

/* Two curves, of which the second is a Hopf curve. */
typedef struct {
    dde_plane *plane;
    dde_bifurcation_curve *curves[2];
    dde_curve_point points[2]; /* work space */
} curve_pair;

/* The curves cross in the plane near these places. */
static void refine(curve_pair *s, const double places[2]) {
    dde_plane *plane = s->plane;
    const int n = plane->n;
    dde_hermite_at(&s->curves[0]->hermite, places[0], &s->points[0]);
    dde_hermite_at(&s->curves[1]->hermite, places[1], &s->points[1]);
    const double *a = s->points[0].z, *b = s->points[1].z;
    const double *weights = dde_plane_weigh(plane, b, b[n + 2]);
    const bool is_same_root = s->curves[0]->kind == DDE_CURVE_HOPF &&
                              dde_weighted_distance(n + 3, a, b, weights) < SAME_ROOT;
    if (dde_weighted_distance(n, a, b, weights) <= OTHER_SHEET && !is_same_root &&
        !dde_meet_pair(plane, s->curves[0], places[0], b[n + 2])) {
        s->curves[0]->has_near_miss = s->curves[1]->has_near_miss = true;
    }
}

void dde_chord_shares(const double *a0, const double *a1, const double *b0, const double *b1,
                      double shares[2]) {
    const double a[] = {a1[0] - a0[0], a1[1] - a0[1]}, b[] = {b1[0] - b0[0], b1[1] - b0[1]};
    const double gap[] = {b0[0] - a0[0], b0[1] - a0[1]}, area = a[0] * b[1] - a[1] * b[0];
    shares[0] = (gap[0] * b[1] - gap[1] * b[0]) / area;
    shares[1] = (gap[0] * a[1] - gap[1] * a[0]) / area;
}

typedef struct {
    double corners[PIECES + 1][2];
} polyline;

static polyline polyline_of(curve_pair *s, int curve, int step) {
    polyline shape;
    for (int k = 0; k <= PIECES; k++) {
        dde_hermite_at(&s->curves[curve]->hermite, step + (double)k / PIECES, &s->points[0]);
        dde_copy(2, s->points[0].z + s->plane->n, shape.corners[k]);
    }
    return shape;
}

static void cross_steps(curve_pair *s, int i, int j) {
    const polyline a = polyline_of(s, 0, i), b = polyline_of(s, 1, j);
    for (int k = 0; k < PIECES; k++) {
        for (int l = 0; l < PIECES; l++) {
            double shares[2];
            dde_chord_shares(a.corners[k], a.corners[k + 1], b.corners[l], b.corners[l + 1],
                             shares);
            if (fabs(shares[0] - 0.5) <= 0.5 + OVERHANG &&
                fabs(shares[1] - 0.5) <= 0.5 + OVERHANG) {
                refine(s, (const double[]){fmax(i + (k + shares[0]) / PIECES, 0),
                                           fmax(j + (l + shares[1]) / PIECES, 0)});
            }
        }
    }
}

/* A step is monotonic in each parameter, so its ends bound it. */
static bool overlap(const dde_curve_point *a, const dde_curve_point *b, int index) {
    const double a0 = a[0].z[index], a1 = a[1].z[index], b0 = b[0].z[index], b1 = b[1].z[index];
    return !(a0 < b0 && a0 < b1 && a1 < b0 && a1 < b1) &&
           !(a0 > b0 && a0 > b1 && a1 > b0 && a1 > b1);
}

static void cross_curves(curve_pair *s) {
    const dde_hermite *a = &s->curves[0]->hermite, *b = &s->curves[1]->hermite;
    const int n = s->plane->n;
    for (int i = 0; i + 1 < a->count; i++) {
        for (int j = a == b ? i + 2 : 0; j + 1 < b->count; j++) {
            if (overlap(&a->points[i], &b->points[j], n) &&
                overlap(&a->points[i], &b->points[j], n + 1)) {
                cross_steps(s, i, j);
            }
        }
    }
}

dde_status dde_mark_intersections(dde_plane *plane, int first) {
    curve_pair s = {.plane = plane,
                    .points = {dde_curve_point_new(plane->n + 3, plane->pool),
                               dde_curve_point_new(plane->n + 3, plane->pool)}};
    for (int i = first; i < plane->n_curves; i++) {
        DDE_TRY(dde_plane_progress(plane, "crossing the curves", (double)i / plane->n_curves));
        for (int j = 0; j <= i; j++) {
            const bool is_swapped = plane->curves[j].kind != DDE_CURVE_HOPF;
            s.curves[is_swapped] = &plane->curves[i];
            s.curves[!is_swapped] = &plane->curves[j];
            if (s.curves[1]->kind == DDE_CURVE_HOPF) {
                cross_curves(&s);
            }
        }
    }
    return DDE_OK;
}
