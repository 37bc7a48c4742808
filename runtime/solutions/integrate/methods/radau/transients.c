/* Steps in which a lag reads a fast transient of the past.
 *
 * The end of a Radau step is usually far more accurate than its estimate says. That fails where
 * a lag brings in detail that is finer than the step, and a run's error then comes from those
 * few steps alone. The past shows where that happens, since it has short steps there. So a step
 * whose lag passes several earlier ones has its error weighted up. Once that has caused a
 * rejection, the next steps are kept short enough to pass only a few. */
#include "solutions/integrate/methods/radau/newton.h"

enum {
    LIMITED_STEPS = 128 /* for which that limit holds */
};

/* Steps that events cut short are no detail, so the past may shorten a step only to this share. */
static const double LEAST_SHARE = 1.0 / 16;

static bool reads_transient(const dde_integrator *it) {
    bool does = false;
    for (int k = 0; k < it->n_readers; k++) {
        const dde_reader *reader = &it->readers[k];
        const long earlier = reader->cursor - DDE_TRANSIENT_PIECES;
        does |= !reader->time && earlier >= it->ring.first &&
                dde_ring_at(&it->ring, earlier)->end > reader->band.lo;
    }
    return does;
}

double dde_weigh_transient(const dde_integrator *it, double error) {
    if (!(error > 0 && reads_transient(it))) {
        return error;
    }
    if (DDE_TRANSIENT_WEIGHT * error > 1) {
        it->implicit->limited_until = it->stats.steps + LIMITED_STEPS;
    }
    return DDE_TRANSIENT_WEIGHT * error;
}

double dde_step_for_transients(const dde_integrator *it) {
    double longest = INFINITY;
    for (int k = 0; it->stats.steps < it->implicit->limited_until && k < it->n_readers; k++) {
        const dde_reader *reader = &it->readers[k];
        const long later = reader->cursor + DDE_TRANSIENT_PIECES;
        if (reader->role == DDE_LAG_FAR && later < it->ring.next) {
            longest = dde_smaller(longest, dde_ring_at(&it->ring, later)->end - reader->band.hi);
        }
    }
    return dde_larger(longest, LEAST_SHARE * it->h);
}
