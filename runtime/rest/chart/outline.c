/* Regions by scan lines. Rows are laid beside every known corner, and the gaps between them are
 * bisected wherever the outline bends or the number of spans changes. Consecutive rows with the
 * same number of spans then form a band, which gives one polygon for each span. */
#include "rest/chart/outline.h"

#include "base/core/sort.h"
#include "base/linalg/vector.h"

#include <math.h>

/* All are shares of a range. */
static const double OUTLINE_ERROR = 4e-4; /* from the true outline: under a pixel */
static const double FINEST_ROWS = 1e-4;   /* rows this near are not parted again */
static const double BESIDE_CORNER = 2e-5; /* rows lie this far either side of a corner or a tip */
static const double TOUCHING = 1e-7;      /* spans or rows this near are one */
static const double STRAIGHT = 1e-9; /* a row this near the line of its neighbours adds nothing */

/* The most that a piece of outline bulges, for its length: this resolves small regions. */
static const double BOW = 0.04;

/* Beyond two for each first row. A smooth outline takes some tens between two corners. */
static const int MOST_ROWS = 3000;

typedef struct {
    double level;
    dde_spans spans[DDE_MOST_REGIONS]; /* rising and apart */
} row;

typedef struct {
    dde_outline *outline;
    double width, height;
    int n_rows;
    row *rows; /* rising */
    dde_log *log;
} scan;

void dde_unite_spans(dde_spans *spans, double gap) {
    if (spans->count < 2) {
        return;
    }
    DDE_SORT_BY(dde_span, lo, spans->items, spans->count);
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

void dde_outline_add_corner(dde_outline *outline, double level) {
    const dde_range range = outline->ranges[1];
    for (int side = -1; side <= 1; side += 2) {
        const double beside = level + side * BESIDE_CORNER * (range.hi - range.lo);
        if (fmin(beside - range.lo, range.hi - beside) >= DDE_INSET * (range.hi - range.lo)) {
            DDE_APPEND(outline->scratch, outline->levels, outline->n_levels, beside);
        }
    }
}

static dde_status measure(const scan *s, double level, row *made) {
    *made = (row){.level = level};
    DDE_TRY(s->outline->measure(s->outline->context, level, made->spans));
    for (int region = 0; region < DDE_MOST_REGIONS; region++) {
        dde_unite_spans(&made->spans[region], TOUCHING * s->width);
    }
    return DDE_OK;
}

/* Whether three rows have as many spans, with each end in the middle row within the tolerance of
 * the chord between the other two. */
static bool is_straight(const scan *s, const row *a, const row *middle, const row *b,
                        double tolerance) {
    const double rise = (b->level - a->level) / s->height;
    const double share = (middle->level - a->level) / (b->level - a->level);
    for (int region = 0; region < DDE_MOST_REGIONS; region++) {
        const dde_spans *x = &a->spans[region], *y = &middle->spans[region], *z = &b->spans[region];
        if (x->count != y->count || y->count != z->count) {
            return false;
        }
        for (int k = 0; k < x->count; k++) {
            const double ends[2][3] = {{x->items[k].lo, y->items[k].lo, z->items[k].lo},
                                       {x->items[k].hi, y->items[k].hi, z->items[k].hi}};
            for (int side = 0; side < 2; side++) {
                const double run = (ends[side][2] - ends[side][0]) / s->width;
                const double sag = fabs((ends[side][1] - ends[side][0]) / s->width - share * run);
                const double chord = hypot(run, rise);
                if (!(sag * rise / chord <= fmin(tolerance, BOW * chord))) {
                    return false;
                }
            }
        }
    }
    return true;
}

static dde_status keep(scan *s, const row *kept) {
    if (s->outline->is_polygonal && s->n_rows > 1 &&
        is_straight(s, &s->rows[s->n_rows - 2], &s->rows[s->n_rows - 1], kept, STRAIGHT)) {
        s->n_rows--;
    }
    DDE_APPEND(s->outline->scratch, s->rows, s->n_rows, *kept);
    return s->outline->scratch->failed ? dde_no_memory(s->log) : DDE_OK;
}

/* Keeps the rows above a, up to and including b. With the middle row kept, the outline errs by a
 * quarter of its distance from the chord. */
static dde_status fill(scan *s, const row *a, const row *b) {
    if (b->level - a->level < FINEST_ROWS * s->height) {
        return keep(s, b);
    }
    if (s->n_rows >= MOST_ROWS + 2 * s->outline->n_levels) {
        dde_note(s->log, "The outline of a region is too ragged to resolve.");
        s->outline->is_ragged = true;
        return keep(s, b);
    }
    row middle;
    DDE_TRY(measure(s, (a->level + b->level) / 2, &middle));
    if (is_straight(s, a, &middle, b, 4 * OUTLINE_ERROR)) {
        DDE_TRY(keep(s, &middle));
        return keep(s, b);
    }
    DDE_TRY(fill(s, a, &middle));
    return fill(s, &middle, b);
}

static dde_status lay_rows(scan *s) {
    const int count = s->outline->n_levels;
    double *levels = s->outline->levels;
    dde_sort(count, levels);
    row below, above;
    DDE_TRY(measure(s, levels[0], &below));
    DDE_TRY(keep(s, &below));
    for (int k = 1; k < count; k++) {
        if (levels[k] - below.level > TOUCHING * s->height) {
            DDE_TRY(measure(s, levels[k], &above));
            DDE_TRY(fill(s, &below, &above));
            below = above;
        }
    }
    return DDE_OK;
}

/* The level at which the band of rows from `first` begins: halfway down to the band below. */
static double border(const scan *s, int first) {
    const dde_range range = s->outline->ranges[1];
    if (first == 0 || first == s->n_rows) {
        return first == 0 ? range.lo : range.hi;
    }
    return (s->rows[first - 1].level + s->rows[first].level) / 2;
}

static void add_corner(dde_polygon *polygon, double x, double y) {
    double(*corners)[2] = polygon->corners;
    int count = polygon->n_corners;
    if (count > 1 && corners[count - 1][0] == x && corners[count - 2][0] == x) {
        count--;
    }
    corners[count][0] = x;
    corners[count][1] = y;
    polygon->n_corners = count + 1;
}

/* Up the right ends of span k of the rows from `first` to `last`, and down its left ends. */
static void go_round(const scan *s, int region, int first, int last, int k, dde_polygon *polygon) {
    const dde_span bottom = s->rows[first].spans[region].items[k];
    const dde_span top = s->rows[last].spans[region].items[k];
    add_corner(polygon, bottom.hi, border(s, first));
    for (int j = first; j <= last; j++) {
        add_corner(polygon, s->rows[j].spans[region].items[k].hi, s->rows[j].level);
    }
    add_corner(polygon, top.hi, border(s, last + 1));
    add_corner(polygon, top.lo, border(s, last + 1));
    for (int j = last; j >= first; j--) {
        add_corner(polygon, s->rows[j].spans[region].items[k].lo, s->rows[j].level);
    }
    add_corner(polygon, bottom.lo, border(s, first));
}

static double area_of(const dde_polygon *polygon) {
    double area = 0;
    for (int k = 0; k < polygon->n_corners; k++) {
        const double *a = polygon->corners[k], *b = polygon->corners[(k + 1) % polygon->n_corners];
        area += (a[0] + b[0] - 2 * polygon->corners[0][0]) * (b[1] - a[1]) / 2;
    }
    return area;
}

static dde_region cut_region(const scan *s, int region, dde_pool *pool) {
    dde_region cut = {0};
    for (int first = 0, last = 0; first < s->n_rows; first = ++last) {
        const int count = s->rows[first].spans[region].count;
        while (last + 1 < s->n_rows && s->rows[last + 1].spans[region].count == count) {
            last++;
        }
        for (int k = 0; k < count; k++) {
            void *corners = DDE_NEW(pool, double, 4 * (last - first + 3));
            dde_polygon *polygon = corners ? DDE_PUSH(pool, cut.polygons, cut.count) : NULL;
            if (polygon) {
                polygon->corners = corners;
                go_round(s, region, first, last, k, polygon);
                cut.share += area_of(polygon) / s->width / s->height;
            }
        }
    }
    return cut;
}

dde_status dde_outline_regions(dde_outline *outline, dde_pool *pool, dde_log *log,
                               dde_region regions[DDE_MOST_REGIONS]) {
    const dde_range *ranges = outline->ranges;
    scan s = {.outline = outline,
              .width = ranges[0].hi - ranges[0].lo,
              .height = ranges[1].hi - ranges[1].lo,
              .log = log};
    if (outline->is_polygonal) {
        dde_outline_add_corner(outline, ranges[1].lo);
        dde_outline_add_corner(outline, ranges[1].hi);
    }
    DDE_TRY(outline->scratch->failed ? dde_no_memory(log) : lay_rows(&s));
    for (int region = 0; region < DDE_MOST_REGIONS; region++) {
        regions[region] = cut_region(&s, region, pool);
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
