/* Where a stable cycle coexists with the stable equilibrium. Along
 * a row, the number of stable cycles changes by one at each curve that bounds them. It is counted
 * from the left edge and from the right. One missing curve cannot spoil both counts at a place, so
 * a place counts only if both are positive, and is undecided if just one is. */
#include "solutions/cycles/stages.h"

#include "base/core/sort.h"
#include "rest/chart/outline.h"

#define THINNEST 1e-9 /* of a range: a thinner piece is rounding */
#define SLIVER 2e-3   /* of the ranges: how far two outlines of one Hopf curve may differ */

/* A straight piece of a boundary, upwards. The changes are from its left to its right. */
typedef struct {
    double from[2], to[2];
    int cycles, rests;
    bool is_hopf;
    double x; /* on the present row */
} boundary;

enum {
    COEXISTING,
    UNDECIDED
};

typedef struct {
    dde_cycle_search *search;
    int n_boundaries;
    boundary *boundaries, *active;
} rows;

/* There is one more of what it bounds on the left of the way from a to b. */
static void add_boundary(rows *r, const double *a, const double *b, int cycles, int rests,
                         bool is_hopf) {
    const int up = b[1] > a[1] ? 1 : -1;
    const double *from = up > 0 ? a : b, *to = up > 0 ? b : a;
    DDE_APPEND(
        &r->search->work, r->boundaries, r->n_boundaries,
        (boundary){{from[0], from[1]}, {to[0], to[1]}, -up * cycles, -up * rests, is_hopf, 0});
}

static void add_stable_region(rows *r) {
    const dde_region *stable = &r->search->chart->stable;
    for (const dde_polygon *p = stable->polygons; p < stable->polygons + stable->count; p++) {
        for (int k = 0; k < p->n_corners; k++) {
            add_boundary(r, p->corners[k], p->corners[(k + 1) % p->n_corners], 0, 1, false);
        }
    }
}

static void add_cycle_curves(rows *r) {
    const dde_cycle_chart *cycles = r->search->result;
    for (const dde_cycle_curve *c = cycles->curves; c < cycles->curves + cycles->n_curves; c++) {
        for (const dde_cycle_point *a = c->points; a + 1 < c->points + c->n_points; a++) {
            if (a->unstable == 0 && a[1].unstable == 0) {
                add_boundary(r, a->values, a[1].values, a->side, 0, false);
            }
        }
    }
}

/* The small stable cycle lies on the side where the pair is unstable. */
static void add_hopf_piece(rows *r, const dde_chart_point *a, const dde_chart_point *b) {
    dde_pool pool = {0};
    dde_crossing crossing;
    const int axis = dde_axis_across(r->search->chart, a->values, b->values);
    if (dde_cycles_crossing(r->search, a->omega > 0 && a->special == DDE_NONE ? a : b, axis, &pool,
                            &crossing) == DDE_OK) {
        const double leftward = axis ? b->values[0] - a->values[0] : a->values[1] - b->values[1];
        const double growth = leftward * creal(crossing.dlambda);
        add_boundary(r, a->values, b->values, (growth > 0) - (growth < 0), 0, true);
    }
    dde_pool_free(&pool);
}

static void add_hopf_curves(rows *r) {
    const dde_chart *chart = r->search->chart;
    for (const dde_chart_curve *c = chart->curves; c < chart->curves + chart->n_curves; c++) {
        for (const dde_chart_point *a = c->points;
             c->kind == DDE_CURVE_HOPF && a + 1 < c->points + c->n_points; a++) {
            if (a->unstable == 0 &&
                (isnan(a->l1) ? 0 : a->l1) + (isnan(a[1].l1) ? 0 : a[1].l1) < 0) {
                add_hopf_piece(r, a, a + 1);
            }
        }
    }
}

static double x_at(const boundary *b, double y) {
    return b->from[0] + (b->to[0] - b->from[0]) * (y - b->from[1]) / (b->to[1] - b->from[1]);
}

static int count_on_edge(const dde_cycle_search *search, int side, double y) {
    int count = 0;
    for (int k = 0; k < search->n_stable[side]; k++) {
        count += search->stable[side][k].lo < y && y <= search->stable[side][k].hi;
    }
    return count;
}

/* The stable region has an outline of its own of each Hopf curve. */
static bool is_sliver(const dde_chart *chart, const boundary *left, const boundary *right) {
    const boundary *hopf = left->is_hopf ? left : right;
    const double steepness = (hopf->to[1] - hopf->from[1]) / dde_chart_span(chart, 1) /
                             dde_chart_distance(chart, hopf->from, hopf->to);
    const double width = (right->x - left->x) / dde_chart_span(chart, 0);
    return width < THINNEST || (hopf->is_hopf && width * steepness < SLIVER);
}

static dde_status measure(void *context, double y, dde_spans spans[DDE_MOST_REGIONS]) {
    rows *r = context;
    dde_cycle_search *search = r->search;
    int count = 0, from_left = count_on_edge(search, 0, y),
        from_right = count_on_edge(search, 1, y);
    for (const boundary *b = r->boundaries; b < r->boundaries + r->n_boundaries; b++) {
        if (b->from[1] < y && y <= b->to[1]) {
            r->active[count] = *b;
            r->active[count++].x = x_at(b, y);
            from_right -= b->cycles;
        }
    }
    DDE_SORT_BY(boundary, x, r->active, count);
    for (int k = 0, rests = 0; k + 1 < count; k++) {
        const boundary *b = &r->active[k];
        from_left += b->cycles;
        from_right += b->cycles;
        rests += b->rests;
        if (rests > 0 && (from_left > 0 || from_right > 0) && !is_sliver(search->chart, b, b + 1)) {
            dde_spans *region = &spans[from_left > 0 && from_right > 0 ? COEXISTING : UNDECIDED];
            DDE_APPEND(&search->work, region->items, region->count, (dde_span){b->x, b[1].x});
        }
    }
    return DDE_OK;
}

dde_status dde_find_coexistence(dde_cycle_search *search) {
    rows r = {.search = search};
    add_stable_region(&r);
    add_cycle_curves(&r);
    add_hopf_curves(&r);
    r.active = DDE_NEW(&search->work, boundary, r.n_boundaries);
    dde_outline outline = {.ranges = search->chart->ranges,
                           .measure = measure,
                           .context = &r,
                           .is_polygonal = true,
                           .scratch = &search->work};
    for (int k = 0; k < r.n_boundaries; k++) {
        dde_outline_add_corner(&outline, r.boundaries[k].from[1]);
        dde_outline_add_corner(&outline, r.boundaries[k].to[1]);
    }
    dde_region regions[DDE_MOST_REGIONS];
    DDE_TRY(dde_outline_regions(&outline, search->pool, search->log, regions));
    search->result->coexistence = regions[COEXISTING];
    search->result->undecided = regions[UNDECIDED].share;
    return DDE_OK;
}
