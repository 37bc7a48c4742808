/* Resonance tongues are often too thin for the samples to hit. On a torus the periods of the
 * forcing in one oscillation, its inverse rotation number, vary continuously, and a tongue lies
 * where they are a simple ratio. So samples close in on each such ratio by false position. One that
 * lands in the tongue disagrees with its neighbours, and that leads to the tongue's curves. */
#include "studies/attractors/map/stages.h"

static const double RATIOS[] = {1, 2, 3, 4, 5, 0.5, 1.5, 2.5};

#define FURTHEST_APART 2 /* spacings, for two samples to be neighbours */
#define EDGE_MARGIN                                                                                \
    0.02 /* a tongue is apt to be thinnest near an edge, where the forcing vanishes */

enum {
    MOST_TRIES = 5 /* for each ratio */
};

/* NaN unless the sample has irregular motion alone. */
static double ratio_at(const dde_sample *sample) {
    return !sample->is_retired && sample->count == 1 &&
                   sample->attractors->type.kind == DDE_ATTRACTOR_IRREGULAR
               ? sample->attractors->laps_per_turn
               : NAN;
}

/* Between the nearest two samples on either side of the ratio. False if there are none. */
static bool interpolate(const dde_mapper *m, double ratio, double *best) {
    const dde_chart *chart = m->search.chart;
    double least = INFINITY;
    for (const dde_sample *a = m->samples; a < m->samples + m->n_samples; a++) {
        for (const dde_sample *b = m->samples; ratio_at(a) < ratio && b < m->samples + m->n_samples;
             b++) {
            const double share = (ratio - ratio_at(a)) / (ratio_at(b) - ratio_at(a));
            const double apart = dde_chart_distance(chart, a->values, b->values);
            double point[2], room = 1;
            for (int axis = 0; axis < 2; axis++) {
                const double value = a->values[axis] + share * (b->values[axis] - a->values[axis]);
                point[axis] = (value - chart->ranges[axis].lo) / dde_chart_span(chart, axis);
                room = fmin(room, fmin(point[axis], 1 - point[axis]) + EDGE_MARGIN);
            }
            if (ratio_at(b) > ratio && apart < FURTHEST_APART * m->spacing &&
                apart / room < least) {
                least = apart / room;
                best[0] = point[0];
                best[1] = point[1];
            }
        }
    }
    return isfinite(least);
}

dde_status dde_seek_tongues(dde_mapper *m) {
    for (size_t k = 0; k < sizeof RATIOS / sizeof *RATIOS; k++) {
        double point[2];
        for (int tries = 0;
             tries < MOST_TRIES && !dde_budget_is_spent() && interpolate(m, RATIOS[k], point);
             tries++) {
            DDE_TRY(dde_add_sample(m, point, DDE_FEW_HISTORIES));
            if (isnan(ratio_at(&m->samples[m->n_samples - 1]))) {
                break;
            }
        }
    }
    return DDE_OK;
}
