/* The stable region, and the one without an equilibrium. Each row is a line of equilibria, along
 * which the roots are counted between the curves. */
#include "rest/chart/stages.h"

#include "rest/chart/outline.h"

#include <math.h>

/* Of a range: a narrower gap between two lines is where they end at one fold or crossing. */
static const double NARROWEST_GAP = 1e-4;

/* Of a range: a row that ends this near an edge has been stopped at the rim. */
static const double AT_RIM = 1.01 * DDE_RIM;

enum {
    STABLE,
    ABSENT
};

static void reach_edges(dde_range range, dde_spans *spans) {
    const double near = AT_RIM * (range.hi - range.lo);
    for (int k = 0; k < spans->count; k++) {
        dde_span *span = &spans->items[k];
        span->lo = span->lo - range.lo < near ? range.lo : span->lo;
        span->hi = range.hi - span->hi < near ? range.hi : span->hi;
    }
}

static dde_spans gaps_in(dde_range range, dde_spans reached, dde_pool *pool) {
    dde_spans gaps = {0};
    dde_unite_spans(&reached, 0);
    for (int k = 0; k <= reached.count; k++) {
        const dde_span gap = {k == 0 ? range.lo : reached.items[k - 1].hi,
                              k == reached.count ? range.hi : reached.items[k].lo};
        if (gap.hi - gap.lo > NARROWEST_GAP * (range.hi - range.lo)) {
            DDE_APPEND(pool, gaps.items, gaps.count, gap);
        }
    }
    return gaps;
}

/* A row that failed to start would leave a gap too, but then a column passes through that. */
static void check_gap(dde_plane *plane, double level, dde_span gap) {
    const double margin = NARROWEST_GAP * (plane->ranges[0].hi - plane->ranges[0].lo);
    for (const dde_grid_line *line = plane->lines; line < plane->lines + plane->n_lines; line++) {
        if (line->held == 0 && line->level > gap.lo + margin && line->level < gap.hi - margin) {
            const double place = dde_hermite_meets(&line->hermite, -1, plane->n + 1, level);
            if (!isnan(place)) {
                dde_hermite_at(&line->hermite, place, &plane->work);
                dde_plane_doubt(plane, plane->work.z,
                                "the equilibrium exists, but could not be followed");
            }
        }
    }
}

static dde_status measure(void *context, double level, dde_spans spans[DDE_MOST_REGIONS]) {
    dde_plane *plane = context;
    plane->fraction = (level - plane->ranges[1].lo) / (plane->ranges[1].hi - plane->ranges[1].lo);
    DDE_TRY(dde_add_row(plane, level));
    dde_spans reached = {0};
    for (int k = 0; k < plane->n_lines; k++) {
        const dde_grid_line *line = &plane->lines[k];
        if (line->held == 1 && line->level == level) {
            const dde_span extent = dde_line_extent(plane, line, 0, line->hermite.count - 1);
            DDE_APPEND(plane->pool, reached.items, reached.count, extent);
            DDE_TRY(dde_check_line(plane, k, plane->n_doubts > 0, &spans[STABLE]));
        }
    }
    reach_edges(plane->ranges[0], &spans[STABLE]);
    spans[ABSENT] = gaps_in(plane->ranges[0], reached, plane->pool);
    for (int k = 0; k < spans[ABSENT].count; k++) {
        check_gap(plane, level, spans[ABSENT].items[k]);
    }
    return DDE_OK;
}

/* An outline has its corners and tips where a curve on it ends, turns or ceases to be on it. */
static void add_corners(dde_outline *outline, const dde_chart_curve *curve) {
    for (int k = 0; k < curve->n_points; k++) {
        const dde_chart_point *here = &curve->points[k];
        const dde_chart_point *before = k > 0 ? here - 1 : here;
        const dde_chart_point *after = k + 1 < curve->n_points ? here + 1 : here;
        const double level = here->values[1];
        const bool turns = (level - before->values[1]) * (after->values[1] - level) <= 0;
        const bool bounds =
            curve->kind != DDE_CURVE_HOPF || before->unstable <= 0 || here->unstable <= 0;
        if (bounds && (turns || before->unstable != here->unstable)) {
            dde_outline_add_corner(outline, level);
        }
    }
}

dde_status dde_find_regions(dde_plane *plane, dde_pool *pool, dde_chart *chart) {
    dde_outline outline = {
        .ranges = plane->ranges, .measure = measure, .context = plane, .scratch = plane->pool};
    for (int k = 0; k < plane->n_levels[1]; k++) {
        DDE_APPEND(plane->pool, outline.levels, outline.n_levels, plane->levels[1][k]);
    }
    for (int k = 0; k < chart->n_curves; k++) {
        add_corners(&outline, &chart->curves[k]);
    }
    dde_region regions[DDE_MOST_REGIONS];
    DDE_TRY(dde_plane_progress(plane, "outlining the stable region", 0));
    DDE_TRY(dde_outline_regions(&outline, pool, plane->log, regions));
    chart->stable = regions[STABLE];
    chart->absent = regions[ABSENT];
    plane->n_doubts += outline.is_ragged;
    return DDE_OK;
}
