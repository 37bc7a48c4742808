/* A level that passes 0 and comes back between two samples changes no branch at either. It does
 * show as a dip in the samples, so the bottom of each dip is found by ternary search and sampled
 * too. */
#include "solutions/orbit/collocation/grazes.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#define RESOLUTION 1e-9 /* in phase: a level is flat to rounding so near its least value */
#define DEEPEST_DIP 8   /* times the rise of the samples on both sides: how far it may go on */

typedef struct {
    dde_levels_fn *levels;
    void *context;
    double *values;
} probe;

static double bottom_of_dip(const probe *p, int which, double sign, double lo, double hi) {
    while (hi - lo > RESOLUTION) {
        const double third = (hi - lo) / 3;
        p->levels(p->context, lo + third, p->values);
        const double left = sign * p->values[which];
        p->levels(p->context, hi - third, p->values);
        if (left < sign * p->values[which]) {
            hi -= third;
        } else {
            lo += third;
        }
    }
    return hi - ceil(hi - 1);
}

static bool may_reach_zero(double before, double level, double after) {
    const double sign = copysign(1, level);
    const double fall = sign * (before - level), rise = sign * (after - level);
    return fall > 0 && rise >= 0 && fabs(level) < DEEPEST_DIP * (fall + rise);
}

/* The phases go on periodically, by one on each side. */
static double phase_of(dde_phases phases, int k) {
    return k < 0               ? phases.items[phases.count - 1] - 1
           : k == phases.count ? phases.items[0] + 1
                               : phases.items[k];
}

dde_phases dde_with_grazes(dde_phases phases, const dde_switch_set *switches, bool on_states,
                           dde_levels_fn *levels, void *context, dde_pool *pool) {
    const int n = switches->count;
    const probe p = {levels, context, DDE_NEW(pool, double, n)};
    double *latest = DDE_NEW(pool, double, 3 * n); /* the levels at three phases, in turn */
    dde_phases all = {0};
    for (int k = -1; k <= phases.count && !pool->failed; k++) {
        double *after = latest + (k + 3) % 3 * n;
        const double *now = latest + (k + 2) % 3 * n, *before = latest + (k + 1) % 3 * n;
        levels(context, phase_of(phases, k), after);
        for (int j = 0; k > 0 && j < n; j++) {
            const dde_switch *item = &switches->items[j];
            const bool has_threshold =
                item->kind == DDE_SWITCH_POSITIVE || item->kind == DDE_SWITCH_NON_NEGATIVE;
            if (has_threshold && item->uses_state == on_states &&
                may_reach_zero(before[j], now[j], after[j])) {
                DDE_APPEND(pool, all.items, all.count,
                           bottom_of_dip(&p, j, copysign(1, now[j]), phase_of(phases, k - 2),
                                         phase_of(phases, k)));
            }
        }
        if (k > 0) {
            DDE_APPEND(pool, all.items, all.count, phases.items[k - 1]);
        }
    }
    gsl_sort(all.items, 1, (size_t)all.count);
    return all;
}
