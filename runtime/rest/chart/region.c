/* The stable region, and the one without an equilibrium, by scan lines. Both are cut out of rows,
 * on which the second parameter is constant, bisected where the outline bends or changes its form.
 */
#include "rest/chart/stages.h"

#include "base/linalg/vector.h"
#include "rest/chart/polygons.h"

#include <math.h>

/* All are shares of a range. */
static const double OUTLINE_ERROR = 4e-4; /* from the true outline: under a pixel */
static const double FINEST_ROWS = 1e-4;   /* rows this near are not parted again */
static const double BESIDE_CORNER = 2e-5; /* rows lie this far either side of a corner or a tip */
static const double TOUCHING = 1e-7;      /* spans or rows this near are one */

/* The most that a piece of outline bulges, for its length: this resolves small regions. */
static const double BOW = 0.04;

static const int MOST_ROWS = 3000; /* a smooth outline takes some tens between two corners */

enum {
    STABLE,
    ABSENT,
    N_REGIONS
};

typedef struct {
    double level;
    dde_spans spans[N_REGIONS]; /* rising and apart */
} row;

typedef struct {
    dde_plane *plane;
    double width, height;
    int n_levels, n_rows;
    double *levels;
    row *rows; /* rising */
} scan;

static void unite(dde_spans *spans, double gap) {
    if (spans->count < 2) {
        return;
    }
    dde_sort_by_first(spans->count, sizeof *spans->items, spans->items);
    int last = 0;
    for (int k = 1; k < spans->count; k++) {
        if (spans->items[k].lo <= spans->items[last].hi + gap) {
            spans->items[last].hi = fmax(spans->items[last].hi, spans->items[k].hi);
        } else {
            spans->items[++last] = spans->items[k];
        }
    }
    spans->count = last + 1;
}

/* Rows stop just short of them. */
static void reach_edges(const scan *s, dde_spans *spans) {
    const dde_range range = s->plane->ranges[0];
    for (int k = 0; k < spans->count; k++) {
        dde_span *span = &spans->items[k];
        span->lo = span->lo - range.lo < 1.01 * DDE_RIM * s->width ? range.lo : span->lo;
        span->hi = range.hi - span->hi < 1.01 * DDE_RIM * s->width ? range.hi : span->hi;
    }
}

static dde_spans gaps_in(const scan *s, dde_spans reached) {
    const dde_range range = s->plane->ranges[0];
    dde_spans gaps = {0};
    unite(&reached, 0);
    for (int k = 0; k <= reached.count; k++) {
        const dde_span gap = {k == 0 ? range.lo : reached.items[k - 1].hi,
                              k == reached.count ? range.hi : reached.items[k].lo};
        if (gap.hi - gap.lo > FINEST_ROWS * s->width) {
            DDE_APPEND(s->plane->pool, gaps.items, gaps.count, gap);
        }
    }
    return gaps;
}

static dde_status measure(scan *s, double level, row *made) {
    dde_plane *plane = s->plane;
    plane->fraction = (level - plane->ranges[1].lo) / s->height;
    DDE_TRY(dde_add_row(plane, level));
    dde_spans stable = {0}, reached = {0};
    for (int k = 0; k < plane->n_lines; k++) {
        const dde_grid_line *line = &plane->lines[k];
        if (line->held == 1 && line->level == level) {
            const dde_span extent = dde_line_extent(plane, line, 0, line->hermite.count - 1);
            DDE_APPEND(plane->pool, reached.items, reached.count, extent);
            DDE_TRY(dde_check_line(plane, k, plane->n_doubts > 0, &stable));
        }
    }
    unite(&stable, TOUCHING * s->width);
    reach_edges(s, &stable);
    *made = (row){level, {stable, gaps_in(s, reached)}};
    return DDE_OK;
}

static bool are_alike(const row *a, const row *b, int region) {
    return a->spans[region].count == b->spans[region].count;
}

/* Whether the middle of three evenly spaced ends lies near the chord of the other two. */
static bool is_straight(const scan *s, double a, double middle, double b, double rise) {
    const double run = (b - a) / s->width, sag = fabs(middle - (a + b) / 2) / s->width;
    const double chord = hypot(run, rise);
    return sag * rise / chord <= fmin(4 * OUTLINE_ERROR, BOW * chord);
}

static bool is_resolved(const scan *s, const row *a, const row *middle, const row *b) {
    const double rise = (b->level - a->level) / s->height;
    for (int region = 0; region < N_REGIONS; region++) {
        if (!are_alike(a, middle, region) || !are_alike(middle, b, region)) {
            return false;
        }
        for (int k = 0; k < a->spans[region].count; k++) {
            const dde_span x = a->spans[region].items[k], z = b->spans[region].items[k];
            const dde_span y = middle->spans[region].items[k];
            if (!is_straight(s, x.lo, y.lo, z.lo, rise) ||
                !is_straight(s, x.hi, y.hi, z.hi, rise)) {
                return false;
            }
        }
    }
    return true;
}

static dde_status keep(scan *s, const row *kept) {
    DDE_APPEND(s->plane->pool, s->rows, s->n_rows, *kept);
    return s->plane->pool->failed ? dde_no_memory(s->plane->log) : DDE_OK;
}

/* Keeps the rows above a, up to and including b. */
static dde_status fill(scan *s, const row *a, const row *b) {
    if (b->level - a->level < FINEST_ROWS * s->height) {
        return keep(s, b);
    }
    if (s->n_rows >= MOST_ROWS) {
        dde_note(s->plane->log, "The outline of the stable region is too ragged to resolve.");
        s->plane->n_doubts++;
        return keep(s, b);
    }
    row middle;
    DDE_TRY(measure(s, (a->level + b->level) / 2, &middle));
    if (is_resolved(s, a, &middle, b)) {
        DDE_TRY(keep(s, &middle));
        return keep(s, b);
    }
    DDE_TRY(fill(s, a, &middle));
    return fill(s, &middle, b);
}

static void add_level(scan *s, double level) {
    const dde_plane *plane = s->plane;
    if (level >= plane->levels[1][0] && level <= plane->levels[1][plane->n_levels[1] - 1]) {
        DDE_APPEND(plane->pool, s->levels, s->n_levels, level);
    }
}

/* An outline has its corners and tips where a curve on it ends, turns or ceases to be on it. */
static void add_corners(scan *s, const dde_chart_curve *curve) {
    for (int k = 0; k < curve->n_points; k++) {
        const dde_chart_point *here = &curve->points[k];
        const dde_chart_point *before = k > 0 ? here - 1 : here;
        const dde_chart_point *after = k + 1 < curve->n_points ? here + 1 : here;
        const double level = here->values[1];
        const bool turns = (level - before->values[1]) * (after->values[1] - level) <= 0;
        const bool bounds =
            curve->kind != DDE_CURVE_HOPF || before->unstable <= 0 || here->unstable <= 0;
        if (bounds && (turns || before->unstable != here->unstable)) {
            add_level(s, level - BESIDE_CORNER * s->height);
            add_level(s, level + BESIDE_CORNER * s->height);
        }
    }
}

static dde_status lay_rows(scan *s, const dde_chart *chart) {
    for (int k = 0; k < s->plane->n_levels[1]; k++) {
        add_level(s, s->plane->levels[1][k]);
    }
    for (int k = 0; k < chart->n_curves; k++) {
        add_corners(s, &chart->curves[k]);
    }
    DDE_TRY(s->levels ? dde_plane_progress(s->plane, "outlining the stable region", 0)
                      : dde_no_memory(s->plane->log));
    dde_sort(s->n_levels, s->levels);
    row below, above;
    DDE_TRY(measure(s, s->levels[0], &below));
    DDE_TRY(keep(s, &below));
    for (int k = 1; k < s->n_levels; k++) {
        if (s->levels[k] - below.level > TOUCHING * s->height) {
            DDE_TRY(measure(s, s->levels[k], &above));
            DDE_TRY(fill(s, &below, &above));
            below = above;
        }
    }
    return DDE_OK;
}

static dde_region cut_region(const scan *s, int region, dde_pool *pool) {
    dde_scan_line *lines = DDE_NEW(pool, dde_scan_line, s->n_rows);
    for (int k = 0; lines && k < s->n_rows; k++) {
        lines[k] = (dde_scan_line){s->rows[k].level, s->rows[k].spans[region]};
    }
    return dde_cut_region(s->plane->ranges, lines ? s->n_rows : 0, lines, pool);
}

dde_status dde_find_regions(dde_plane *plane, dde_pool *pool, dde_chart *chart) {
    scan s = {.plane = plane,
              .width = plane->ranges[0].hi - plane->ranges[0].lo,
              .height = plane->ranges[1].hi - plane->ranges[1].lo};
    DDE_TRY(lay_rows(&s, chart));
    chart->stable = cut_region(&s, STABLE, pool);
    chart->absent = cut_region(&s, ABSENT, pool);
    return DDE_OK;
}
