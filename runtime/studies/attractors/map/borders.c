/* The borders of the regions: the stretches of the curves on which nothing else is unstable. A
 * curve ends a little short of one that it runs into, so each loose end is joined to what is
 * nearest. */
#include "studies/attractors/map/cells.h"

#include <math.h>

#define WIDEST_GAP 0.03 /* that is closed: about the usual chord of a curve */
#define OVERSHOOT 1e-5  /* of a join, so that it surely crosses */

/* Each point is raised by this share of its first coordinate, so that no border is level. */
#define SHEAR 1e-6

typedef struct {
    const dde_range *ranges;
    int count, n_stretches;
    dde_border *borders;
    int *starts; /* of each stretch of borders that follow on from each other */
    dde_pool *pool;
} list;

static void add_border(list *l, const double *from, const double *to) {
    dde_border border;
    for (int axis = 0; axis < 2; axis++) {
        const dde_range range = l->ranges[axis];
        border.from[axis] = (from[axis] - range.lo) / (range.hi - range.lo);
        border.to[axis] = (to[axis] - range.lo) / (range.hi - range.lo);
    }
    const double *last = l->count > 0 ? l->borders[l->count - 1].to : NULL;
    if (!last || last[0] != border.from[0] || last[1] != border.from[1]) {
        DDE_APPEND(l->pool, l->starts, l->n_stretches, l->count);
    }
    DDE_APPEND(l->pool, l->borders, l->count, border);
}

static void add_chart(list *l, const dde_chart *chart) {
    for (const dde_chart_curve *c = chart->curves; c < chart->curves + chart->n_curves; c++) {
        for (const dde_chart_point *p = c->points; p + 1 < c->points + c->n_points; p++) {
            if (p->unstable == 0) {
                add_border(l, p->values, p[1].values);
            }
        }
    }
}

/* A chord in which the count changes is taken whole, since it is not known where. */
static void add_cycles(list *l, const dde_cycle_chart *cycles) {
    for (const dde_cycle_curve *c = cycles->curves; c < cycles->curves + cycles->n_curves; c++) {
        for (const dde_cycle_point *p = c->points; p + 1 < c->points + c->n_points; p++) {
            if (p->unstable == 0 || p[1].unstable == 0) {
                add_border(l, p->values, p[1].values);
            }
        }
    }
}

double dde_border_distance(const dde_border *border, const double *point, double *foot) {
    const double *from = border->from;
    const double run = border->to[0] - from[0], rise = border->to[1] - from[1];
    const double along = (point[0] - from[0]) * run + (point[1] - from[1]) * rise;
    const double share = fmin(fmax(along / (run * run + rise * rise), 0), 1);
    const double x = from[0] + share * run - point[0], y = from[1] + share * rise - point[1];
    if (foot) {
        foot[0] = point[0] + x;
        foot[1] = point[1] + y;
    }
    return sqrt(x * x + y * y);
}

/* Joins an end to the nearest border of each other stretch that is close. */
static void join_to_stretches(list *l, int own, const double *end) {
    for (int stretch = 0; stretch + 1 < l->n_stretches; stretch++) {
        dde_border join = {{end[0], end[1]}, {0, 0}};
        double least = WIDEST_GAP, foot[2];
        for (int k = l->starts[stretch]; stretch != own && k < l->starts[stretch + 1]; k++) {
            const double distance = dde_border_distance(&l->borders[k], end, foot);
            for (int axis = 0; axis < 2 && distance < least; axis++) {
                join.to[axis] = foot[axis] + OVERSHOOT * (foot[axis] - end[axis]) / distance;
            }
            least = fmin(least, distance);
        }
        if (least > 0 && least < WIDEST_GAP) {
            DDE_APPEND(l->pool, l->borders, l->count, join);
        }
    }
}

/* Gives whether the end is on an edge, or all but. */
static bool join_to_edges(list *l, const double *end) {
    bool is_on_edge = false;
    for (int axis = 0; axis < 2; axis++) {
        dde_border join = {{end[0], end[1]}, {end[0], end[1]}};
        join.to[axis] = end[axis] < 0.5 ? -OVERSHOOT : 1 + OVERSHOOT;
        if (fabs(join.to[axis] - end[axis]) < WIDEST_GAP / 10) {
            DDE_APPEND(l->pool, l->borders, l->count, join);
            is_on_edge = true;
        }
    }
    return is_on_edge;
}

dde_border *dde_list_borders(const dde_attractor_map *map, dde_pool *pool, int *count) {
    list l = {.ranges = map->cycles.chart->ranges, .pool = pool};
    add_chart(&l, map->cycles.chart);
    for (int k = 0; k < map->n_others; k++) {
        add_chart(&l, &map->others[k]);
    }
    add_cycles(&l, &map->cycles);
    DDE_APPEND(pool, l.starts, l.n_stretches, l.count);
    for (int k = 0; k + 1 < l.n_stretches && !pool->failed; k++) {
        const dde_border first = l.borders[l.starts[k]], last = l.borders[l.starts[k + 1] - 1];
        for (int side = 0; side < 2; side++) {
            if (!join_to_edges(&l, side ? last.to : first.from)) {
                join_to_stretches(&l, k, side ? last.to : first.from);
            }
        }
    }
    for (dde_border *b = l.borders; b < l.borders + l.count; b++) {
        b->from[1] += SHEAR * b->from[0];
        b->to[1] += SHEAR * b->to[0];
    }
    *count = l.count;
    return l.borders;
}
