/* The end of a Radau step is far more accurate than its estimate says, but not where a lag brings
 * in detail that is finer than the step: the echo of a fast change. A run's error then comes from
 * those few steps alone. The short steps of the past show where an echo is, and that one is coming.
 */
#include "solutions/integrate/radau/newton.h"

enum {
    WARY_STEPS = 128 /* for which echoes are approached with care, once one has cost a step */
};

/* Steps that events cut short are no detail, so the past may shorten a step only to this share. */
static const double LEAST_SHARE = 1.0 / 16;

static bool meets_echo(const dde_integrator *it) {
    bool does = false;
    for (int k = 0; k < it->n_readers; k++) {
        const dde_reader *reader = &it->readers[k];
        const long earlier = reader->cursor - DDE_ECHO_PIECES;
        does |= !reader->time && earlier >= it->ring.first &&
                dde_ring_at(&it->ring, earlier)->end > reader->band.lo;
    }
    return does;
}

double dde_weigh_echo(const dde_integrator *it, double error) {
    if (!(error > 0 && meets_echo(it))) {
        return error;
    }
    if (DDE_ECHO_WEIGHT * error > 1) {
        it->implicit->wary_until = it->stats.steps + WARY_STEPS;
    }
    return DDE_ECHO_WEIGHT * error;
}

double dde_step_for_echoes(const dde_integrator *it) {
    double longest = INFINITY;
    for (int k = 0; it->stats.steps < it->implicit->wary_until && k < it->n_readers; k++) {
        const dde_reader *reader = &it->readers[k];
        const long later = reader->cursor + DDE_ECHO_PIECES;
        if (reader->role == DDE_LAG_FAR && later < it->ring.next) {
            longest = dde_smaller(longest, dde_ring_at(&it->ring, later)->end - reader->band.hi);
        }
    }
    return dde_larger(longest, LEAST_SHARE * it->h);
}
