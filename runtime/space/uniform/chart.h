/* The chart of a model with space: each mode is charted by itself, and the charts are laid over
 * each other. */
#ifndef DDE_SPACE_UNIFORM_CHART_H
#define DDE_SPACE_UNIFORM_CHART_H

#include "rest/chart/chart.h"
#include "space/modes/lattice.h"

/* As dde_find_chart(). */
dde_status dde_chart_by_mode(const dde_system *system, const double *x, const dde_range ranges[2],
                             dde_pool *pool, dde_log *log, dde_chart *chart);

static inline dde_mode_class dde_class_of_curve(const dde_chart_curve *curve) {
    return (dde_mode_class){curve->mode, curve->shapes, 0};
}

/* Sets the chart's two parameters. */
void dde_move_in_chart(dde_system *system, const dde_chart *chart, const double values[2]);

/* interactions.c: adds the points where curves of different modes meet to the special points, and
 * to both curves. */
dde_status dde_find_interactions(const dde_system *system, dde_pool *pool, dde_log *log,
                                 dde_chart *chart);

/* overlap.c: gives the whole chart what the stable regions of its parts share. */
dde_status dde_share_stable_regions(int count, const dde_chart *parts, dde_pool *pool, dde_log *log,
                                    dde_chart *whole);

#endif
