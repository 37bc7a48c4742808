/* Separation of time scales. Roots are tracked only to about 1/lag left of the axis, and one of a
 * much faster process can come from beyond that, cross, and go back within a step. On its time
 * scale the long lags read a past that it has not disturbed, so it is close to a root of the
 * equation without them. Those roots shorten the steps until the true one is tracked. They are
 * compared in the order of their real parts, which needs no matching. */
#include "rest/crossings/parameter/fast_roots.h"

#include "base/linalg/vector.h"
#include "rest/spectrum/roots.h"

#include <math.h>

enum {
    MOST_STATES = 40, /* since a root is sought for each */
    MOST_SCALES = 4
};

static const double SEPARATION = 8; /* the ratio of two time scales that count as different */
static const double AHEAD = 1e-6;   /* along the tangent, for a difference quotient */
static const double SHORTEST = 1e-7;

/* The entries whose operators have an age below `age`. */
static dde_linear younger_than(const dde_linear *linear, double age, dde_pool *pool) {
    dde_linear part = {.n = linear->n,
                       .n_operators = linear->n_operators,
                       .operators =
                           DDE_COPY(pool, dde_operator, linear->operators, linear->n_operators)};
    for (int e = 0; e < linear->n_entries; e++) {
        if (dde_symbol_bound_at(&linear->operators[linear->entries[e].op], 0).age < age) {
            DDE_APPEND(pool, part.entries, part.n_entries, linear->entries[e]);
        }
    }
    return part;
}

/* The n rightmost, each as often as it counts; fewer if there are no more within reach. */
static dde_spectrum listed_roots(const dde_linear *linear, dde_pool *pool) {
    const dde_root_hint hint = {.limit = -1 / dde_longest_lag(linear)};
    dde_spectrum found = {0}, listed = {0};
    if (!pool->failed) {
        dde_rightmost_roots_hinted(linear, linear->n, hint, pool, NULL, &found);
    }
    for (int k = 0; k < found.count && !pool->failed; k++) {
        const dde_root root = found.roots[k];
        for (int j = 0; j < root.multiplicity * (cimag(root.value) == 0 ? 1 : 2); j++) {
            DDE_APPEND(pool, listed.roots, listed.count, root);
        }
    }
    return listed;
}

/* Within `depth` of the axis, the true roots are tracked. */
static double step_for(dde_spectrum here, dde_spectrum ahead, double depth) {
    double step = INFINITY;
    for (int k = 0; k < here.count && k < ahead.count; k++) {
        const dde_root a = here.roots[k], b = ahead.roots[k];
        const double speed = (fabs(creal(b.value - a.value)) - a.noise - b.noise) / AHEAD;
        step = speed > 0 ? fmin(step, fmax(depth, fabs(creal(a.value))) / 2 / speed) : step;
    }
    return step;
}

double dde_step_for_fast_roots(dde_manifold *manifold, const dde_curve_point *point) {
    const double longest = dde_longest_lag(&manifold->linear);
    if (manifold->n > MOST_STATES || longest == 0) {
        return INFINITY;
    }
    dde_pool pool = {0};
    dde_linear here = younger_than(&manifold->linear, INFINITY, &pool);
    double *z = DDE_COPY(&pool, double, point->z, manifold->n + 1);
    double step = INFINITY;
    if (z) {
        dde_axpy(manifold->n + 1, AHEAD, point->tangent, z);
    }
    const bool has_ahead = z && dde_manifold_visit(manifold, z);
    for (int k = 0; has_ahead && k < MOST_SCALES && dde_longest_lag(&here) > 0; k++) {
        const double age = dde_longest_lag(&here) / SEPARATION;
        here = younger_than(&here, age, &pool);
        const dde_linear ahead = younger_than(&manifold->linear, age, &pool);
        step = fmin(step,
                    step_for(listed_roots(&here, &pool), listed_roots(&ahead, &pool), 1 / longest));
    }
    dde_pool_free(&pool);
    dde_manifold_visit(manifold, point->z);
    return fmax(step, SHORTEST);
}
