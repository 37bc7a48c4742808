#include "chart/trace.h"

#include <math.h>

/* A weighted slope below this is rounding: the curve runs along the other axis. */
static const double FLAT = 1e-8;

/* Points this share of a step apart are one. */
static const double SAME_SHARE = 1e-6;

double dde_locate(dde_tracer *tracer, dde_bracket bracket, dde_test_fn *test, void *context) {
    const double share = dde_tracer_locate(tracer, bracket, test, context);
    return isnan(share) ? dde_tracer_locate_singular(tracer, bracket, test, context) : share;
}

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
static turn find_turn(const dde_path *path, int index, dde_pool *pool) {
    dde_tracer *tracer = path->tracer;
    const dde_bracket whole = {0, 1, tracer->from.tangent[index], tracer->to.tangent[index]};
    const bool turns = whole.at_lo * whole.at_hi < 0 &&
                       fabs(whole.at_lo - whole.at_hi) * path->weights[index] > FLAT;
    const double share = turns ? dde_tracer_locate_singular(tracer, whole, slope_of, &index) : NAN;
    return isnan(share) ? (turn){.share = INFINITY}
                        : (turn){share, copy_point(&tracer->found, path->size, pool)};
}

static void add_step(const dde_path *path, dde_trail *trail, dde_pool *pool) {
    const dde_tracer *tracer = path->tracer;
    const dde_curve_point cut = {path->last, tracer->found.tangent};
    const dde_curve_point last = path->share < 1 ? copy_point(&cut, path->size, pool) : tracer->to;
    const turn turns[] = {find_turn(path, path->sheet->n, pool),
                          find_turn(path, path->sheet->n + 1, pool)};
    double done = 0;
    for (int k = 0; k < 2 && !pool->failed; k++) {
        const turn *next = &turns[k ^ (turns[1].share < turns[0].share)];
        if (next->share > done + SAME_SHARE && next->share < path->share - SAME_SHARE) {
            dde_trail_add(trail, &next->point, path->weights, pool);
            done = next->share;
        }
    }
    if (path->share > SAME_SHARE && !pool->failed) {
        dde_trail_add(trail, &last, path->weights, pool);
    }
}

static void follow(dde_locus *locus, dde_observer observer, dde_trail *trail, dde_pool *pool) {
    while (!pool->failed && (!observer.look || observer.look(observer.context, locus))) {
        dde_locus_renew(locus);
        if (!dde_path_step(&locus->path)) {
            return;
        }
        add_step(&locus->path, trail, pool);
    }
}

static void finish(dde_locus *locus, dde_observer observer, int end) {
    if (observer.finish) {
        observer.finish(observer.context, locus, end);
    }
}

dde_trail dde_trace(dde_locus *locus, dde_observer observer, dde_pool *pool) {
    dde_path *path = &locus->path;
    dde_trail trail = {.size = path->size};
    dde_trail_add(&trail, &path->tracer->to, path->weights, pool);
    follow(locus, observer, &trail, pool);
    finish(locus, observer, 0);
    if (pool->failed) {
        return trail;
    }
    dde_trail_reverse(&trail);
    if (path->end != DDE_PATH_CLOSED && path->end != DDE_PATH_INTERRUPTED) {
        const dde_curve_point *start = &trail.points[trail.count - 1];
        if (dde_locus_start(locus, start->z, start->tangent)) {
            follow(locus, observer, &trail, pool);
        }
    }
    finish(locus, observer, 1);
    return trail;
}
