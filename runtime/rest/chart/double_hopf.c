/* Double Hopf points, which lie where two Hopf curves cross on the same sheet: Newton's method on
 * F = 0, g(i omega_1) = 0, g(i omega_2) = 0, from each crossing of their projections. */
#include "rest/chart/stages.h"

#include "base/continuation/newton.h"
#include "base/linalg/vector.h"
#include "rest/chart/polygons.h"

#include <math.h>

enum {
    MOST_ITERATIONS = 20,
    PIECES = 4 /* of a step, within which its cubic is nearly straight */
};

/* Weighted distances. */
static const double OTHER_SHEET =
    0.01;                              /* between the curves' equilibria: they only seem to cross */
static const double SAME_ROOT = 1e-5;  /* between their points: they are one curve */
static const double REACH = 0.05;      /* of an update, from a start that is far closer */
static const double PAST_EDGE = 1e-12; /* rounding may put a point on an edge outside it */

typedef struct {
    dde_plane *plane;
    dde_bordered tests[2];
    bool has_borders;
    dde_dense_newton newton;
    dde_curve_point ends[2];
    double *z, *weights; /* the states, the parameters and both frequencies */
} solver;

static bool linearise(void *context, const double *z, double *residual, double *matrix) {
    solver *s = context;
    dde_manifold *manifold = &s->plane->manifold;
    const int n = manifold->n, size = n + 4;
    if (!dde_manifold_move(manifold, z, residual) || !dde_manifold_linearise(manifold) ||
        !dde_manifold_differentiate(manifold)) {
        return false;
    }
    dde_manifold_jacobian(manifold, size, matrix);
    for (int k = 0; k < 2; k++) {
        dde_bordered *g = &s->tests[k];
        if (!(s->has_borders ? dde_bordered_at : dde_bordered_start)(g, I * z[n + 2 + k])) {
            return false;
        }
        dde_hopf_residual(g, residual + n + 2 * k);
        dde_hopf_jacobian(g, size, n + 2 * k, n + 2 + k, matrix);
    }
    s->has_borders = true;
    return true;
}

/* The curves cross near these places. */
static void refine(solver *s, const dde_hermite *hermites[2], const double places[2]) {
    dde_plane *plane = s->plane;
    const int n = plane->n;
    dde_hermite_at(hermites[0], places[0], &s->ends[0]);
    dde_hermite_at(hermites[1], places[1], &s->ends[1]);
    const double *a = s->ends[0].z, *b = s->ends[1].z;
    dde_copy(n + 3, a, s->z);
    dde_copy(n + 3, dde_plane_weigh(plane, a, a[n + 2]), s->weights);
    s->z[n + 3] = b[n + 2];
    s->weights[n + 3] = 1 / (4 * b[n + 2]);
    dde_manifold_rescale(&plane->manifold, a, true);
    s->has_borders = false;
    if (dde_weighted_distance(n, a, b, s->weights) > OTHER_SHEET ||
        dde_weighted_distance(n + 3, a, b, s->weights) < SAME_ROOT ||
        !dde_dense_newton_solve(&s->newton, s->weights, s->z)) {
        return;
    }
    dde_axpy(n + 4, -1, s->newton.update, s->z);
    const double low = fmin(s->z[n + 2], s->z[n + 3]), high = fmax(s->z[n + 2], s->z[n + 3]);
    if (low > SAME_ROOT * high && high - low > SAME_ROOT * high &&
        dde_plane_contains(plane, s->z, -PAST_EDGE)) {
        dde_plane_mark(plane, DDE_DOUBLE_HOPF, s->z, low, high);
    }
}

typedef struct {
    double corners[PIECES + 1][2];
} polyline;

static polyline polyline_of(solver *s, const dde_hermite *hermite, int step) {
    polyline shape;
    for (int k = 0; k <= PIECES; k++) {
        dde_hermite_at(hermite, step + (double)k / PIECES, &s->ends[0]);
        dde_copy(2, s->ends[0].z + s->plane->n, shape.corners[k]);
    }
    return shape;
}

/* Whether two segments cross, or nearly; if so, at these shares of their lengths. */
static bool meet(const double *a0, const double *a1, const double *b0, const double *b1,
                 double shares[2]) {
    dde_chord_shares(a0, a1, b0, b1, shares);
    return fabs(shares[0] - 0.5) <= 0.51 && fabs(shares[1] - 0.5) <= 0.51;
}

static void cross_steps(solver *s, const dde_hermite *hermites[2], int i, int j) {
    const polyline a = polyline_of(s, hermites[0], i), b = polyline_of(s, hermites[1], j);
    for (int k = 0; k < PIECES; k++) {
        for (int l = 0; l < PIECES; l++) {
            double shares[2];
            if (meet(a.corners[k], a.corners[k + 1], b.corners[l], b.corners[l + 1], shares)) {
                const double places[] = {fmax(i + (k + shares[0]) / PIECES, 0),
                                         fmax(j + (l + shares[1]) / PIECES, 0)};
                refine(s, hermites, places);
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

static void cross_hermites(solver *s, const dde_hermite *a, const dde_hermite *b) {
    const dde_hermite *hermites[] = {a, b};
    const int n = s->plane->n;
    for (int i = 0; i + 1 < a->count; i++) {
        for (int j = a == b ? i + 2 : 0; j + 1 < b->count; j++) {
            if (overlap(&a->points[i], &b->points[j], n) &&
                overlap(&a->points[i], &b->points[j], n + 1)) {
                cross_steps(s, hermites, i, j);
            }
        }
    }
}

dde_status dde_mark_double_hopfs(dde_plane *plane, int first) {
    const int size = plane->n + 4;
    dde_pool *pool = plane->pool;
    solver s = {.plane = plane,
                .newton = {linearise, &s, MOST_ITERATIONS, REACH, dde_scaled_lu_new(size, pool),
                           DDE_NEW(pool, double, size)},
                .z = DDE_NEW(pool, double, size),

                .weights = DDE_NEW(pool, double, size)};
    for (int k = 0; k < 2; k++) {
        s.tests[k] = dde_bordered_new(&plane->manifold, pool);
        s.ends[k] = dde_curve_point_new(size, pool);
    }
    for (int i = first; i < plane->n_curves; i++) {
        DDE_TRY(dde_plane_progress(plane, "crossing the curves", (double)i / plane->n_curves));
        for (int j = 0; j <= i && plane->curves[i].kind == DDE_CURVE_HOPF; j++) {
            if (plane->curves[j].kind == DDE_CURVE_HOPF) {
                cross_hermites(&s, &plane->curves[i].hermite, &plane->curves[j].hermite);
            }
        }
    }
    return DDE_OK;
}
