/* Turns the plane's curves and special points into the chart's, with l1 and the root counts. */
#include "rest/chart/stages.h"

#include "base/core/sort.h"
#include "base/linalg/vector.h"
#include "rest/chart/codim2.h"

#include <math.h>
#include <stdlib.h>

/* The weighted distance within which a special point is on a curve. */
static const double ON_CURVE = 2e-5;

/* Places this near, in steps, are one. */
static const double SAME_PLACE = 1e-5;

/* Rounding splits a double root by its square root, so a count keeps this much further from it. */
static const double DOUBLE_ROOT_MARGIN = 1e3;

typedef struct {
    dde_plane *plane;
    const dde_bifurcation_curve *curve;
    dde_curve_vertices vertices;
    dde_pool scratch;
} polyline;

static int compare(double a, double b) {
    return (a > b) - (a < b);
}

/* An omega of 0 at a Hopf curve's end stands for the Bogdanov-Takens point just beyond it. */
static void add_special(polyline *r, const dde_codim2_point *special, double omega) {
    dde_plane *plane = r->plane;
    const dde_hermite *hermite = &r->curve->hermite;
    double *z = DDE_NEW(&r->scratch, double, plane->n + 3);
    if (!z) {
        return;
    }
    dde_copy(plane->n + 2, special->z, z);
    z[plane->n + 2] = omega;
    const double *weights = dde_plane_weigh(plane, z, omega);
    double place = dde_hermite_nearest(hermite, z, weights, ON_CURVE, &plane->work);
    if (isnan(place)) {
        return;
    }
    if (r->curve->kind == DDE_CURVE_HOPF && omega == 0) {
        const int end = 2 * place > hermite->count - 1;
        if (!r->curve->slows[end]) {
            return;
        }
        place = end * (hermite->count - 1);
    }
    const int k = (int)lround(place);
    dde_curve_vertex *added = fabs(place - k) < SAME_PLACE
                                  ? &r->vertices.items[k]
                                  : DDE_PUSH(&r->scratch, r->vertices.items, r->vertices.count);
    if (added) {
        *added = (dde_curve_vertex){place, z, (int)special->kind, DDE_NONE};
    }
}

static void gather_vertices(polyline *r) {
    const dde_hermite *hermite = &r->curve->hermite;
    for (int k = 0; k < hermite->count; k++) {
        DDE_APPEND(&r->scratch, r->vertices.items, r->vertices.count,
                   (dde_curve_vertex){k, hermite->points[k].z, DDE_NONE, DDE_NONE});
    }
    const bool is_hopf = r->curve->kind == DDE_CURVE_HOPF;
    for (int k = 0; k < r->plane->n_codim2 && !r->scratch.failed; k++) {
        const dde_codim2_point *special = &r->plane->codim2[k];
        const dde_chart_special_kind kind = special->kind;
        if (kind == DDE_BOGDANOV_TAKENS ||
            (!is_hopf && (kind == DDE_CUSP || kind == DDE_ZERO_HOPF || kind == DDE_TURING_HOPF))) {
            add_special(r, special, 0);
        }
        for (int j = 0; is_hopf && j < 2 && !isnan(special->omegas[j]); j++) {
            add_special(r, special, special->omegas[j]);
        }
    }
    DDE_SORT_BY(dde_curve_vertex, place, r->vertices.items, r->vertices.count);
}

static bool is_at(const dde_curve_vertex *at, dde_chart_special_kind kind) {
    return at->special == (int)kind;
}

static double omega_at(const polyline *r, const double *z) {
    return r->curve->kind == DDE_CURVE_HOPF ? z[r->plane->n + 2] : 0;
}

/* Where surfaces cross on the edge of the domain, Newton's method leaves a state at rounding. */
static double *equilibrium_at(const dde_plane *plane, const double *z, dde_pool *pool) {
    double *x = DDE_COPY(pool, double, z, plane->n);
    for (int i = 0; x && i < plane->n; i++) {
        x[i] = fabs(x[i]) < DDE_VANISHED * plane->manifold.typical[i] ? 0 : x[i];
    }
    return x;
}

static double value_at(const dde_plane *plane, const double *z, int axis) {
    const double value = z[plane->n + axis];
    return fabs(value) < DDE_VANISHED * plane->manifold.spans[axis] ? 0 : value;
}

static void fill_points(polyline *r, dde_pool *pool, dde_chart_curve *shown) {
    bool has_l1 = false;
    for (int k = 0; k < r->vertices.count; k++) {
        const dde_curve_vertex *at = &r->vertices.items[k];
        dde_chart_point *point = &shown->points[k];
        *point = (dde_chart_point){{value_at(r->plane, at->z, 0), value_at(r->plane, at->z, 1)},
                                   equilibrium_at(r->plane, at->z, pool),
                                   omega_at(r, at->z),
                                   is_at(at, DDE_GENERALIZED_HOPF) ? 0 : NAN,
                                   at->unstable,
                                   at->special,
                                   NAN};
        if (point->omega > 0 && !is_at(at, DDE_GENERALIZED_HOPF) && !is_at(at, DDE_ZERO_HOPF)) {
            const dde_crossing crossing = dde_plane_crossing(r->plane, at->z, shown->multiplicity);
            point->l1 = crossing.l1;
            has_l1 = has_l1 || !isnan(point->l1);
            shown->degeneracy =
                2 * k <= r->vertices.count ? crossing.degeneracy : shown->degeneracy;
        }
    }
    shown->degeneracy = has_l1 ? NULL : shown->degeneracy;
}

static dde_chart_curve result_of_curve(dde_plane *plane, dde_bifurcation_curve *curve,
                                       dde_pool *pool) {
    polyline r = {.plane = plane, .curve = curve};
    gather_vertices(&r);
    dde_count_along(plane, curve, &r.vertices, &r.scratch);
    dde_chart_curve shown = {.kind = curve->kind,
                             .multiplicity = curve->multiplicity,
                             .points = DDE_NEW(pool, dde_chart_point, r.vertices.count),
                             .is_closed = curve->is_closed,
                             .ends = {dde_pool_printf(pool, "%s", curve->ends[0]),
                                      dde_pool_printf(pool, "%s", curve->ends[1])}};
    pool->failed |= r.scratch.failed;
    if (!pool->failed) {
        shown.n_points = r.vertices.count;
        fill_points(&r, pool, &shown);
    }
    dde_pool_free(&r.scratch);
    return shown;
}

static int by_values(const double *a, const double *b) {
    return a[0] != b[0] ? compare(a[0], b[0]) : compare(a[1], b[1]);
}

static int by_first_point(const void *left, const void *right) {
    const dde_chart_curve *a = left, *b = right;
    return a->kind != b->kind ? compare(a->kind, b->kind)
                              : by_values(a->points[0].values, b->points[0].values);
}

static int by_kind(const void *left, const void *right) {
    const dde_chart_special *a = left, *b = right;
    return a->kind != b->kind ? compare(a->kind, b->kind) : by_values(a->values, b->values);
}

static dde_chart_special result_of_special(dde_plane *plane, const dde_codim2_point *special,
                                           dde_pool *pool) {
    const bool is_double = special->kind == DDE_BOGDANOV_TAKENS;
    const double frequency = is_double ? DOUBLE_ROOT_MARGIN * plane->rate : special->omegas[0];
    const double *z = special->z;
    return (dde_chart_special){special->kind,
                               {value_at(plane, z, 0), value_at(plane, z, 1)},
                               equilibrium_at(plane, z, pool),
                               {special->omegas[0], special->omegas[1]},
                               dde_plane_count_others(plane, z, frequency),
                               {0, 0},
                               {0}};
}

void dde_collect_results(dde_plane *plane, dde_pool *pool, dde_chart *chart) {
    chart->curves = DDE_NEW(pool, dde_chart_curve, plane->n_curves);
    for (int k = 0; k < plane->n_curves && !pool->failed; k++) {
        chart->curves[k] = result_of_curve(plane, &plane->curves[k], pool);
    }
    chart->special = DDE_NEW(pool, dde_chart_special, plane->n_codim2);
    for (int k = 0; k < plane->n_codim2 && !pool->failed; k++) {
        chart->special[k] = result_of_special(plane, &plane->codim2[k], pool);
    }
    chart->n_curves = pool->failed ? 0 : plane->n_curves;
    chart->n_special = pool->failed ? 0 : plane->n_codim2;
    if (!pool->failed) {
        qsort(chart->curves, (size_t)chart->n_curves, sizeof *chart->curves, by_first_point);
        qsort(chart->special, (size_t)chart->n_special, sizeof *chart->special, by_kind);
    }
}
