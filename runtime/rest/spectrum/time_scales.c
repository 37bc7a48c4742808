/* Separation of time scales. A search for the rightmost roots sees only those of the slowest
 * processes: a long lag or many slow states put a crowd of roots beside the axis. On the time scale
 * of a much faster process the slow states stand still, and the long lags read a past that it has
 * not disturbed. So its roots are close to those of the equation without them. */
#include "rest/spectrum/time_scales.h"

#include "rest/spectrum/blocks.h"

#include <math.h>

enum {
    MOST_ROOTS = 16 /* of one part; any faster ones that they hide belong to the next */
};

static const double SEPARATION = 8; /* the ratio of two time scales that count as different */

static dde_linear with_operators(const dde_linear *linear, const bool *keep, dde_pool *pool) {
    dde_linear part = {
        .n = linear->n, .n_operators = linear->n_operators, .operators = linear->operators};
    for (int e = 0; e < linear->n_entries; e++) {
        if (keep[linear->entries[e].op]) {
            DDE_APPEND(pool, part.entries, part.n_entries, linear->entries[e]);
        }
    }
    return part;
}

/* A state is fast if it both feels and exerts a fast effect, in units that even those out. */
static int mark_fast_states(const dde_linear *linear, dde_fast_part *part, dde_pool *pool) {
    double *scales = DDE_NEW(pool, double, linear->n);
    bool *feels = DDE_NEW(pool, bool, linear->n);
    const dde_linear even = dde_balanced(linear, scales, pool);
    int count = 0;
    for (int e = 0; e < even.n_entries && !pool->failed; e++) {
        if (fabs(even.entries[e].value) >= part->rate) {
            feels[even.entries[e].row] = part->has_state[even.entries[e].column] = true;
        }
    }
    for (int i = 0; i < linear->n && !pool->failed; i++) {
        part->has_state[i] &= feels[i];
        count += part->has_state[i];
    }
    return count;
}

dde_fast_parts dde_find_fast_parts(const dde_linear *linear, double depth, int crowd,
                                   dde_pool *pool) {
    dde_fast_parts parts = {0};
    double longest = dde_longest_lag(linear), rate = fmin(depth, 1 / longest);
    for (int n_before = linear->n, n = n_before; n > 0 && isnormal(rate) && rate > 0;) {
        dde_fast_part part = {rate, DDE_NEW(pool, bool, linear->n),
                              DDE_NEW(pool, bool, linear->n_operators)};
        if (pool->failed) {
            return (dde_fast_parts){0};
        }
        rate *= SEPARATION;
        for (int k = 0; k < linear->n_operators; k++) {
            part.has_operator[k] = dde_symbol_bound_at(&linear->operators[k], 0).age * rate < 1;
        }
        const dde_linear young = with_operators(linear, part.has_operator, pool);
        n = mark_fast_states(&young, &part, pool);
        if (n > 0 && (dde_longest_lag(&young) < longest || n <= n_before - crowd)) {
            DDE_APPEND(pool, parts.items, parts.count, part);
            longest = dde_longest_lag(&young);
            n_before = n;
        }
    }
    return parts;
}

dde_spectrum dde_roots_of_part(const dde_linear *linear, const dde_fast_part *part,
                               dde_pool *pool) {
    const dde_linear young = with_operators(linear, part->has_operator, pool);
    const dde_linear fast = dde_linear_restrict(&young, part->has_state, pool);
    const dde_root_hint hint = {.limit = -1 / dde_longest_lag(&fast)};
    dde_spectrum found = {0}, listed = {0};
    if (!pool->failed) {
        dde_rightmost_roots_hinted(&fast, (int)fmin(fast.n, MOST_ROOTS), hint, pool, NULL, &found);
    }
    for (int k = 0; k < found.count && !pool->failed; k++) {
        const dde_root root = found.roots[k];
        for (int j = 0; j < root.multiplicity * (cimag(root.value) == 0 ? 1 : 2); j++) {
            DDE_APPEND(pool, listed.roots, listed.count, root);
        }
    }
    return listed;
}
