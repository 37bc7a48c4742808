#include "rest/chart/trace.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

#include <math.h>

/* A weighted slope below this is rounding: the curve runs along the other axis. */
static const double FLAT = 1e-8;

/* Curves that come closer than this weighted distance are taken to cross. */
static const double NARROWEST_GAP = 1e-4;

/* Points this share of a step apart are one. */
static const double SAME_SHARE = 1e-6;

static double slope_of(void *context, const dde_curve_point *point) {
    return point->tangent[*(const int *)context];
}

typedef struct {
    double share;
    dde_curve_point point;
} turn;

static dde_curve_point copy_point(const dde_curve_point *point, int size, dde_pool *pool) {
    return (dde_curve_point){DDE_COPY(pool, double, point->z, size),
                             DDE_COPY(pool, double, point->tangent, size)};
}

/* Where z[index] turns back within the latest step; the share is infinite if it does not. */
static turn find_turn(const dde_defining_system *defining, int index, dde_pool *pool) {
    const dde_path *path = &defining->path;
    dde_tracer *tracer = path->tracer;
    const dde_bracket whole = {0, 1, tracer->from.tangent[index], tracer->to.tangent[index]};
    const bool turns = whole.at_lo * whole.at_hi < 0 &&
                       fabs(whole.at_lo - whole.at_hi) * path->weights[index] > FLAT;
    if (!turns) {
        return (turn){.share = INFINITY};
    }
    /* A line may turn at the tip of a pitchfork, where Newton's method could land on the stem. */
    const double share = defining->kind == DDE_DEFINING_LINE
                             ? dde_tracer_locate_singular(tracer, whole, slope_of, &index)
                             : dde_tracer_locate_any(tracer, whole, slope_of, &index);
    return isnan(share) ? (turn){.share = INFINITY}
                        : (turn){share, copy_point(&tracer->found, path->size, pool)};
}

/* The weighted distance by which a turn lies beyond the rectangle. */
static double overshoot(const dde_path *path, const turn *at, int axis) {
    const dde_bound *bound = &path->bounds[axis];
    const double value = at->point.z[bound->index];
    return fmax(bound->lo - value, value - bound->hi) * path->weights[bound->index];
}

/* A curve that touches an edge always ends there, or two could overlap. */
static void end_at_touch(dde_path *path, const turn *at, int axis, dde_curve_point *last) {
    const dde_bound *bound = &path->bounds[axis];
    double *value = &at->point.z[bound->index];
    *value = *value - bound->lo < bound->hi - *value ? bound->lo : bound->hi;
    *last = at->point;
    dde_copy(path->size, at->point.z, path->last);
    path->share = at->share;
    path->end = DDE_PATH_RANGE;
}

/* Adds the latest step to the curve, unless it had to be undone. */
static bool add_step(dde_defining_system *defining, dde_hermite *hermite, dde_pool *pool) {
    dde_path *path = &defining->path;
    const dde_tracer *tracer = path->tracer;
    const dde_curve_point cut = {path->last, tracer->found.tangent};
    dde_curve_point last = path->share < 1 ? copy_point(&cut, path->size, pool) : tracer->to;
    const turn turns[] = {find_turn(defining, path->manifold->n, pool),
                          find_turn(defining, path->manifold->n + 1, pool)};
    for (int k = 0; k < 2; k++) {
        const bool counts = turns[k].point.z && turns[k].share < path->share;
        const double beyond = counts ? overshoot(path, &turns[k], k) : 0;
        if (pool->failed || (beyond > FLAT && dde_path_retreat(path))) {
            return false;
        }
        if (counts && beyond > -FLAT) {
            end_at_touch(path, &turns[k], k, &last);
        }
    }
    double done = 0;
    for (int k = 0; k < 2; k++) {
        const turn *next = &turns[k ^ (turns[1].share < turns[0].share)];
        if (next->share > done + SAME_SHARE && next->share < path->share - SAME_SHARE) {
            dde_hermite_add(hermite, &next->point, path->weights, pool);
            done = next->share;
        }
    }
    if (path->share > SAME_SHARE) {
        dde_hermite_add(hermite, &last, path->weights, pool);
    }
    return true;
}

/* The sign of the determinant of the Jacobian with the tangent below it. It changes where another
 * curve crosses, and also after a jump to one that only comes close. Needs the latest factors. */
static int orientation(dde_defining_system *defining) {
    const dde_path *path = &defining->path;
    double *direction = defining->heading, along = 0;
    dde_scaled_lu_column(&path->lu, path->size - 1, direction);
    for (int i = 0; i < path->size; i++) {
        along += direction[i] * path->weights[i] * (path->tracer->to.tangent[i] * path->weights[i]);
    }
    return dde_lu_sign(path->size, path->lu.matrix, path->lu.pivots) * (along > 0 ? 1 : -1);
}

/* Takes one step and adds it to the curve. */
static bool advance(dde_defining_system *defining, int *side, dde_hermite *hermite,
                    dde_pool *pool) {
    dde_path *path = &defining->path;
    while (!pool->failed && dde_path_step(path)) {
        const bool is_regular = path->end == DDE_PATH_GOING || path->end == DDE_PATH_RANGE;
        const int new_side = is_regular ? orientation(defining) : *side;
        const bool may_have_jumped = new_side != *side && path->tracer->length > NARROWEST_GAP;
        if (!(may_have_jumped && dde_path_retreat(path)) && add_step(defining, hermite, pool)) {
            *side = new_side;
            return true;
        }
    }
    return false;
}

static void follow(dde_defining_system *defining, dde_trace_observer observer, dde_hermite *hermite,
                   dde_pool *pool) {
    int side = orientation(defining);
    while (observer.look(observer.context, defining)) {
        dde_defining_renew(defining);
        if (!advance(defining, &side, hermite, pool)) {
            return;
        }
    }
}

dde_hermite dde_trace_both_ways(dde_defining_system *defining, dde_trace_observer observer,
                                dde_pool *pool) {
    dde_path *path = &defining->path;
    dde_hermite hermite = {.size = path->size};
    dde_hermite_add(&hermite, &path->tracer->to, path->weights, pool);
    follow(defining, observer, &hermite, pool);
    observer.finish(observer.context, defining, 0);
    if (pool->failed) {
        return hermite;
    }
    if (path->end == DDE_PATH_CLOSED) {
        dde_copy(hermite.size, hermite.points[0].z, hermite.points[hermite.count - 1].z);
    }
    dde_hermite_reverse(&hermite);
    if (path->end != DDE_PATH_CLOSED && path->end != DDE_PATH_INTERRUPTED) {
        const dde_curve_point *start = &hermite.points[hermite.count - 1];
        if (dde_defining_start(defining, start->z, start->tangent)) {
            follow(defining, observer, &hermite, pool);
        }
    }
    observer.finish(observer.context, defining, 1);
    return hermite;
}
