/* The intersection of regions by scan lines, laid beside every corner of any of them. */
#include "rest/chart/modes/by_mode.h"

#include "base/linalg/vector.h"
#include "rest/chart/polygons.h"
#include "rest/crossings/modes/by_mode.h"

/* Shares of a range. */
static const double BESIDE = 1e-5;   /* rows lie this far either side of a corner */
static const double STRAIGHT = 1e-9; /* a row this near the line of its neighbours adds nothing */

enum {
    EVEN_ROWS = 256 /* besides, for where two outlines cross at no known point */
};

static dde_span span_at(const dde_polygon *polygon, double level) {
    dde_span span = {INFINITY, -INFINITY};
    for (int k = 0; k < polygon->n_corners; k++) {
        const double *a = polygon->corners[k], *b = polygon->corners[(k + 1) % polygon->n_corners];
        if ((a[1] <= level) != (b[1] <= level)) {
            const double x = a[0] + (b[0] - a[0]) * (level - a[1]) / (b[1] - a[1]);
            span = (dde_span){fmin(span.lo, x), fmax(span.hi, x)};
        }
    }
    return span;
}

static dde_spans spans_at(const dde_region *region, double level, dde_pool *pool) {
    dde_spans spans = {0};
    for (int k = 0; k < region->count; k++) {
        const dde_span span = span_at(&region->polygons[k], level);
        if (span.lo < span.hi) {
            DDE_APPEND(pool, spans.items, spans.count, span);
        }
    }
    if (spans.count > 1) {
        dde_sort_by_first(spans.count, sizeof *spans.items, spans.items);
    }
    return spans;
}

static dde_spans shared_at(int count, const dde_chart *parts, double level, dde_pool *pool) {
    dde_spans shared = spans_at(&parts->stable, level, pool);
    for (int k = 1; k < count && shared.count > 0; k++) {
        const dde_spans own = spans_at(&parts[k].stable, level, pool);
        dde_span *both = DDE_NEW(pool, dde_span, shared.count + own.count);
        shared = (dde_spans){
            both ? dde_intersect_spans(shared.count, shared.items, own.count, own.items, both) : 0,
            both};
    }
    return shared;
}

typedef struct {
    dde_range range;
    int count;
    double *items;
    dde_pool *pool;
} level_list;

static void add_beside(level_list *levels, double level) {
    const dde_range range = levels->range;
    for (int side = -1; side <= 1; side += 2) {
        const double beside = level + side * BESIDE * (range.hi - range.lo);
        if (beside > range.lo && beside < range.hi) {
            DDE_APPEND(levels->pool, levels->items, levels->count, beside);
        }
    }
}

static level_list levels_of(int count, const dde_chart *parts, const dde_chart *whole,
                            dde_pool *pool) {
    level_list levels = {.range = whole->ranges[1], .pool = pool};
    for (int k = 0; k <= EVEN_ROWS; k++) {
        add_beside(&levels, levels.range.lo + (levels.range.hi - levels.range.lo) * k / EVEN_ROWS);
    }
    for (int k = 0; k < whole->n_special; k++) {
        add_beside(&levels, whole->special[k].values[1]);
    }
    for (const dde_chart *part = parts; part < parts + count; part++) {
        for (int k = 0; k < part->stable.count && part->n_curves > 0; k++) {
            for (int j = 0; j < part->stable.polygons[k].n_corners; j++) {
                add_beside(&levels, part->stable.polygons[k].corners[j][1]);
            }
        }
    }
    dde_sort(levels.count, levels.items);
    return levels;
}

static bool lies_between(const dde_scan_line *a, const dde_scan_line *middle,
                         const dde_scan_line *b, double width) {
    const double share = (middle->level - a->level) / (b->level - a->level);
    bool is_so = a->spans.count == middle->spans.count && b->spans.count == middle->spans.count;
    for (int k = 0; is_so && k < middle->spans.count; k++) {
        const dde_span x = a->spans.items[k], y = middle->spans.items[k], z = b->spans.items[k];
        is_so = fabs(x.lo + share * (z.lo - x.lo) - y.lo) <= STRAIGHT * width &&
                fabs(x.hi + share * (z.hi - x.hi) - y.hi) <= STRAIGHT * width;
    }
    return is_so;
}

dde_region dde_shared_stable_region(int count, const dde_chart *parts, const dde_chart *whole,
                                    dde_pool *pool) {
    dde_pool scratch = {0};
    const level_list levels = levels_of(count, parts, whole, &scratch);
    const double width = whole->ranges[0].hi - whole->ranges[0].lo;
    dde_scan_line *lines = DDE_NEW(&scratch, dde_scan_line, levels.count);
    int n_lines = 0;
    for (int k = 0; lines && k < levels.count; k++) {
        const dde_scan_line line = {levels.items[k],
                                    shared_at(count, parts, levels.items[k], &scratch)};
        if (n_lines == 0 || line.level > lines[n_lines - 1].level) {
            n_lines -=
                n_lines > 1 && lies_between(lines + n_lines - 2, lines + n_lines - 1, &line, width);
            lines[n_lines++] = line;
        }
    }
    const dde_region region = dde_cut_region(whole->ranges, n_lines, lines, pool);
    pool->failed |= scratch.failed;
    dde_pool_free(&scratch);
    return region;
}
