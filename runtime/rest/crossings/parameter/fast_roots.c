/* Roots are tracked only a little left of the axis, and one of a much faster process can come from
 * beyond that, cross, and go back within a step. The roots of the equation's fast parts shorten the
 * steps until the true one is tracked. They are compared in the order of their real parts, which
 * needs no matching. Near the axis they are too rough, and serve as guesses for the true ones. */
#include "rest/crossings/parameter/fast_roots.h"

#include "base/linalg/vector.h"
#include "rest/spectrum/time_scales.h"

#include <math.h>

enum {
    CROWD = 8 /* slow states: fewer leave room for the fast ones among the tracked roots */
};

static const double ROUGH = 4; /* times a part's rate: how far off its roots may be */

/* Along the tangent. */
static const double AHEAD = 1e-6; /* for a difference quotient */
static const double SHORTEST = 1e-7, LONGEST = 0.1;

static dde_linear copy_of(const dde_linear *linear, dde_pool *pool) {
    dde_linear copy = *linear;
    copy.operators = DDE_COPY(pool, dde_operator, linear->operators, linear->n_operators);
    copy.entries = DDE_COPY(pool, dde_entry, linear->entries, linear->n_entries);
    return copy;
}

/* An entry that is small here may be large within a step. */
static dde_fast_parts parts_within_step(const dde_linear *here, const dde_linear *ahead,
                                        double depth, dde_pool *pool) {
    const dde_linear sizes = copy_of(here, pool);
    for (int e = 0; e < sizes.n_entries && !pool->failed; e++) {
        const double value = here->entries[e].value;
        sizes.entries[e].value =
            fabs(value) + fabs(ahead->entries[e].value - value) * LONGEST / AHEAD;
    }
    return pool->failed ? (dde_fast_parts){0} : dde_find_fast_parts(&sizes, depth, CROWD, pool);
}

static double halfway(double complex root, double speed, double depth) {
    return speed > 0 ? fmax(depth, fabs(creal(root))) / 2 / speed : INFINITY;
}

static double step_for(dde_root_tracker *tracker, dde_spectrum here, dde_spectrum ahead,
                       double rate, double step) {
    const dde_tracked_roots *tracked = &tracker->after;
    for (int k = 0; k < here.count && k < ahead.count; k++) {
        const dde_root a = here.roots[k], b = ahead.roots[k];
        const double speed = (fabs(creal(b.value - a.value)) - a.noise - b.noise) / AHEAD;
        step = fmin(step, halfway(a.value, speed, fmax(rate, tracked->depth)));
        if (fabs(creal(a.value)) < ROUGH * rate && halfway(0, speed, tracked->depth) < step &&
            dde_bordered_find_root(&tracker->bordered, a.value, ROUGH * rate)) {
            const dde_tracked_root own =
                dde_tracked_root_from(&tracker->bordered, tracked->tangent);
            if (creal(own.value) < -tracked->depth) {
                step = fmin(step, halfway(own.value, fabs(creal(own.speed)), 0));
            }
        }
    }
    return step;
}

double dde_step_for_fast_roots(dde_root_tracker *tracker, const double *z, double step) {
    dde_manifold *manifold = tracker->manifold;
    dde_pool pool = {0};
    double *next = DDE_COPY(&pool, double, z, manifold->n + 1);
    if (next) {
        dde_axpy(manifold->n + 1, AHEAD, tracker->after.tangent, next);
    }
    const bool has_ahead =
        next && dde_manifold_move(manifold, next, NULL) && dde_manifold_linearise(manifold);
    const dde_linear ahead = copy_of(&manifold->linear, &pool), *here = &manifold->linear;
    const dde_fast_parts parts = dde_manifold_visit(manifold, z) && has_ahead
                                     ? parts_within_step(here, &ahead, tracker->after.depth, &pool)
                                     : (dde_fast_parts){0};
    for (int k = 0; k < parts.count; k++) {
        const dde_fast_part *part = &parts.items[k];
        step = step_for(tracker, dde_roots_of_part(here, part, &pool),
                        dde_roots_of_part(&ahead, part, &pool),
                        fmin(part->rate, 1 / dde_longest_lag(here)), step);
    }
    dde_pool_free(&pool);
    return fmax(step, SHORTEST);
}
