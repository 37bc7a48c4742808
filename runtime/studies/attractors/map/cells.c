/* A slab decomposition of the plane. A level is laid through every end of a border and every
 * crossing of two, so between two levels the borders keep their order and cut the slab into
 * trapezoids. Columns cut those into cells. Two cells are neighbours if they share part of a side
 * that is no border, so a region is connected however thin it is. */
#include "studies/attractors/map/cells.h"

#include "base/core/sort.h"
#include "base/linalg/vector.h"
#include "rest/chart/outline.h"

#include <math.h>

#define THINNEST_SLAB 1e-14
#define LEAST_OVERLAP 1e-7 /* of two cells' sides; less is rounding at a corner */
#define LEAST_GAIN 1e-4    /* a shorter distance that is worth spreading */
#define EDGE_WEIGHT 3      /* a sample may be so much nearer to an edge than to a border */

enum {
    STRIPS = 4 /* of a cell, for its area and its centre */
};

static double x_at(const dde_border *b, double y) {
    return b->from[0] + (b->to[0] - b->from[0]) * (y - b->from[1]) / (b->to[1] - b->from[1]);
}

/* It is empty, with hi below lo, where the borders leave no room. */
static dde_span span_at(const dde_cell *cell, double y) {
    const double lo = (double)cell->column / DDE_CELL_COLUMNS;
    const double hi = (cell->column + 1.0) / DDE_CELL_COLUMNS;
    return (dde_span){cell->left ? fmax(lo, x_at(cell->left, y)) : lo,
                      cell->right ? fmin(hi, x_at(cell->right, y)) : hi};
}

/* NaN if they do not cross. */
static double crossing_level(const dde_border *a, const dde_border *b) {
    const double u[] = {a->to[0] - a->from[0], a->to[1] - a->from[1]};
    const double v[] = {b->to[0] - b->from[0], b->to[1] - b->from[1]};
    const double w[] = {b->from[0] - a->from[0], b->from[1] - a->from[1]};
    const double area = u[0] * v[1] - u[1] * v[0];
    const double s = (w[0] * v[1] - w[1] * v[0]) / area, t = (w[0] * u[1] - w[1] * u[0]) / area;
    return s > 0 && s < 1 && t > 0 && t < 1 ? a->from[1] + s * u[1] : NAN;
}

static void add_level(dde_cells *cells, double level) {
    if (level >= 0 && level <= 1) {
        DDE_APPEND(&cells->pool, cells->levels, cells->n_levels, level);
    }
}

static void lay_levels(dde_cells *cells) {
    for (int k = 0; k <= DDE_CELL_COLUMNS; k++) {
        add_level(cells, (double)k / DDE_CELL_COLUMNS);
    }
    for (const dde_border *a = cells->borders; a < cells->borders + cells->n_borders; a++) {
        add_level(cells, a->from[1]);
        add_level(cells, a->to[1]);
        for (const dde_border *b = cells->borders; b < a; b++) {
            add_level(cells, crossing_level(a, b));
        }
    }
    dde_sort(cells->n_levels, cells->levels);
    int kept = 0;
    for (int k = 0; k < cells->n_levels; k++) {
        if (k == 0 || cells->levels[k] - cells->levels[kept - 1] > THINNEST_SLAB) {
            cells->levels[kept++] = cells->levels[k];
        }
    }
    cells->n_levels = kept;
}

static void measure_cell(dde_cell *cell, double bottom, double top) {
    double widest = -INFINITY;
    for (int k = 0; k < STRIPS; k++) {
        const double y = bottom + (top - bottom) * ((k + STRIPS / 2) % STRIPS + 0.5) / STRIPS;
        const dde_span span = span_at(cell, y);
        cell->area += fmax(span.hi - span.lo, 0) * (top - bottom) / STRIPS;
        if (span.hi - span.lo > widest) {
            widest = span.hi - span.lo;
            cell->centre[0] = fmin(fmax((span.lo + span.hi) / 2, 0), 1);
            cell->centre[1] = y;
        }
    }
    const double *c = cell->centre;
    cell->clearance = EDGE_WEIGHT * fmin(fmin(c[0], 1 - c[0]), fmin(c[1], 1 - c[1]));
    for (int side = 0; side < 2; side++) {
        const dde_border *border = side ? cell->right : cell->left;
        cell->clearance = fmin(cell->clearance, border ? dde_border_distance(border, c, NULL) : 1);
    }
}

static void cut_trapezoid(dde_cells *cells, const dde_border *left, const dde_border *right,
                          double bottom, double top) {
    const double lo = left ? fmax(fmin(x_at(left, bottom), x_at(left, top)), 0) : 0;
    const double hi = right ? fmin(fmax(x_at(right, bottom), x_at(right, top)), 1) : 1;
    for (int column = (int)(lo * DDE_CELL_COLUMNS); column < hi * DDE_CELL_COLUMNS; column++) {
        dde_cell cell = {.left = left, .right = right, .column = column, .sample = DDE_NONE};
        measure_cell(&cell, bottom, top);
        DDE_APPEND(&cells->pool, cells->items, cells->count, cell);
    }
}

typedef struct {
    double x;
    const dde_border *border;
} crossing;

static void cut_slab(dde_cells *cells, double bottom, double top, crossing *crossings) {
    const double middle = (bottom + top) / 2;
    int count = 0;
    for (const dde_border *b = cells->borders; b < cells->borders + cells->n_borders; b++) {
        if ((b->from[1] < middle) != (b->to[1] < middle)) {
            crossings[count++] = (crossing){x_at(b, middle), b};
        }
    }
    DDE_SORT_BY(crossing, x, crossings, count);
    for (int k = 0; k <= count; k++) {
        cut_trapezoid(cells, k > 0 ? crossings[k - 1].border : NULL,
                      k < count ? crossings[k].border : NULL, bottom, top);
    }
}

/* To the cells of a slab that it touches at a level. Those before *next lie wholly to its left. */
static void link_across(dde_cells *cells, const dde_cell *cell, int slab, double level, int *next,
                        int *n_links) {
    const dde_span own = span_at(cell, level);
    for (int k = *next; own.hi > own.lo && k < cells->firsts[slab + 1]; k++) {
        const dde_span other = span_at(&cells->items[k], level);
        if (other.hi > other.lo && other.lo >= own.hi) {
            break;
        }
        if (fmin(own.hi, other.hi) - fmax(own.lo, other.lo) > LEAST_OVERLAP) {
            DDE_APPEND(&cells->pool, cells->links, *n_links, k);
            *next = k;
        }
    }
}

static void link_slab(dde_cells *cells, int slab, int *n_links) {
    const int first = cells->firsts[slab], end = cells->firsts[slab + 1];
    int below = slab > 0 ? cells->firsts[slab - 1] : 0, above = end;
    for (int k = first; k < end; k++) {
        dde_cell *cell = &cells->items[k];
        cell->first_link = *n_links;
        for (int j = k - 1; j <= k + 1; j += 2) {
            if (j >= first && j < end && cells->items[j].left == cell->left) {
                DDE_APPEND(&cells->pool, cells->links, *n_links, j);
            }
        }
        if (slab > 0) {
            link_across(cells, cell, slab - 1, cells->levels[slab], &below, n_links);
        }
        if (slab + 2 < cells->n_levels) {
            link_across(cells, cell, slab + 1, cells->levels[slab + 1], &above, n_links);
        }
    }
}

void dde_flood_cells(const dde_cells *cells, int start, dde_cell_offer *offer, void *context) {
    int head = 0, waiting = start == DDE_NONE ? cells->count : 1;
    for (int k = 0; k < waiting; k++) {
        cells->queue[k] = start == DDE_NONE ? k : start;
        cells->is_queued[cells->queue[k]] = true;
    }
    for (; waiting > 0; waiting--, head = (head + 1) % cells->count) {
        const dde_cell *from = &cells->items[cells->queue[head]];
        cells->is_queued[cells->queue[head]] = false;
        for (int link = from->first_link; link < from[1].first_link; link++) {
            const int k = cells->links[link];
            dde_cell *to = &cells->items[k];
            const double step =
                fabs(to->centre[0] - from->centre[0]) + fabs(to->centre[1] - from->centre[1]);
            if (offer(context, from, to, step) && !cells->is_queued[k]) {
                cells->is_queued[k] = true;
                cells->queue[(head + waiting++) % cells->count] = k;
            }
        }
    }
}

static bool offer_clearance(void *context, const dde_cell *from, dde_cell *to, double step) {
    (void)context;
    const bool is_nearer = from->clearance + step < to->clearance - LEAST_GAIN;
    to->clearance = is_nearer ? from->clearance + step : to->clearance;
    return is_nearer;
}

bool dde_cut_cells(dde_cells *cells, const dde_attractor_map *map) {
    dde_pool_free(&cells->pool);
    *cells = (dde_cells){0};
    dde_pool *pool = &cells->pool;
    cells->borders = dde_list_borders(map, pool, &cells->n_borders);
    lay_levels(cells);
    cells->firsts = DDE_NEW(pool, int, cells->n_levels);
    crossing *crossings = DDE_NEW(pool, crossing, cells->n_borders);
    int n_links = 0;
    for (int slab = 0; slab + 1 < cells->n_levels && !pool->failed; slab++) {
        cut_slab(cells, cells->levels[slab], cells->levels[slab + 1], crossings);
        cells->firsts[slab + 1] = cells->count;
    }
    for (int slab = 0; slab + 1 < cells->n_levels && !pool->failed; slab++) {
        link_slab(cells, slab, &n_links);
    }
    int with_end = cells->count; /* one more marks where the last one's links end */
    DDE_APPEND(pool, cells->items, with_end, (dde_cell){.first_link = n_links});
    cells->queue = DDE_NEW(pool, int, cells->count);
    cells->is_queued = DDE_NEW(pool, bool, cells->count);
    if (!pool->failed) {
        dde_flood_cells(cells, DDE_NONE, offer_clearance, NULL);
    }
    return !pool->failed;
}

static int slab_at(const dde_cells *cells, double y) {
    int lo = 0, hi = cells->n_levels - 1;
    while (hi - lo > 1) {
        const int middle = (lo + hi) / 2;
        *(cells->levels[middle] <= y ? &lo : &hi) = middle;
    }
    return lo;
}

int dde_cell_at(const dde_cells *cells, const double *point) {
    const int slab = slab_at(cells, point[1]);
    int k = cells->firsts[slab];
    while (k + 1 < cells->firsts[slab + 1] && span_at(&cells->items[k], point[1]).hi < point[0]) {
        k++;
    }
    return k;
}

typedef struct {
    const dde_cells *cells;
    const bool *is_chosen;
    const dde_range *ranges;
    dde_pool scratch;
} choice;

static dde_status measure_row(void *context, double level, dde_spans spans[DDE_MOST_REGIONS]) {
    choice *c = context;
    const dde_range across = c->ranges[0], up = c->ranges[1];
    const double y = (level - up.lo) / (up.hi - up.lo), width = across.hi - across.lo;
    const int slab = slab_at(c->cells, y);
    for (int k = c->cells->firsts[slab]; k < c->cells->firsts[slab + 1]; k++) {
        const dde_span span = c->is_chosen[k] ? span_at(&c->cells->items[k], y) : (dde_span){0};
        if (span.hi - span.lo > LEAST_OVERLAP) {
            DDE_APPEND(&c->scratch, spans->items, spans->count,
                       (dde_span){across.lo + span.lo * width, across.lo + span.hi * width});
        }
    }
    return DDE_OK;
}

dde_status dde_outline_cells(const dde_cells *cells, const bool *is_chosen, const dde_range *ranges,
                             dde_pool *pool, dde_log *log, dde_region *region) {
    choice c = {.cells = cells, .is_chosen = is_chosen, .ranges = ranges};
    dde_outline outline = {.ranges = ranges,
                           .measure = measure_row,
                           .context = &c,
                           .is_polygonal = true,
                           .scratch = &c.scratch};
    for (int k = 0; k < cells->n_levels; k++) {
        dde_outline_add_corner(&outline,
                               ranges[1].lo + cells->levels[k] * (ranges[1].hi - ranges[1].lo));
    }
    dde_region regions[DDE_MOST_REGIONS] = {0};
    const dde_status status = dde_outline_regions(&outline, pool, log, regions);
    *region = regions[0];
    dde_pool_free(&c.scratch);
    return status;
}
