/* The stable region of a model with space is what the stable regions of all its modes share. The
 * builder of regions asks for it row by row, and on a row that is an intersection of intervals. */
#include "space/uniform/chart.h"

#include "space/uniform/each_mode.h"

typedef struct {
    int count;
    const dde_chart *parts;
    dde_pool scratch;
} overlap;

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
    dde_unite_spans(&spans, 0);
    return spans;
}

static dde_status measure(void *context, double level, dde_spans spans[DDE_MOST_REGIONS]) {
    overlap *o = context;
    dde_spans shared = spans_at(&o->parts->stable, level, &o->scratch);
    for (int k = 1; k < o->count && shared.count > 0; k++) {
        const dde_spans other = spans_at(&o->parts[k].stable, level, &o->scratch);
        dde_narrow_spans(&shared.count, &shared.items, other.count, other.items, &o->scratch);
    }
    spans[0] = shared;
    return DDE_OK;
}

/* The shared region has the parts' corners, and others where the curves of two modes meet. */
dde_status dde_share_stable_regions(int count, const dde_chart *parts, dde_pool *pool, dde_log *log,
                                    dde_chart *whole) {
    overlap o = {count, parts, {0}};
    dde_outline outline = {.ranges = whole->ranges,
                           .measure = measure,
                           .context = &o,
                           .is_polygonal = true,
                           .scratch = &o.scratch};
    for (int k = 0; k < whole->n_special; k++) {
        dde_outline_add_corner(&outline, whole->special[k].values[1]);
    }
    for (const dde_chart *part = parts; part < parts + count; part++) {
        for (int k = 0; k < part->stable.count; k++) {
            for (int j = 0; j < part->stable.polygons[k].n_corners; j++) {
                dde_outline_add_corner(&outline, part->stable.polygons[k].corners[j][1]);
            }
        }
    }
    dde_region regions[DDE_MOST_REGIONS] = {{0}};
    const dde_status status = dde_outline_regions(&outline, pool, log, regions);
    whole->stable = regions[0];
    whole->is_confirmed &= !outline.is_ragged;
    dde_pool_free(&o.scratch);
    return status;
}
