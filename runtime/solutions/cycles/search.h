/* The search for curves of cycles. Branches of orbits are followed along lines of the chart, and
 * each bifurcation that they meet seeds a curve. The functions here differ in where the branches
 * start. Each adds to the result what is not known yet, and stops once the budget is spent. */
#ifndef DDE_CYCLES_SEARCH_H
#define DDE_CYCLES_SEARCH_H

#include "base/core/meter.h"
#include "solutions/cycles/cycles.h"
#include "solutions/orbit/collocation/cycle.h"

typedef struct {
    double values[2];
} dde_chart_place;

/* Starts with the fields above the gap. The caller frees `work` and `quiet`. */
typedef struct {
    const dde_system *system; /* held while both parameters vary */
    const dde_formula *period;
    const dde_chart *chart;
    dde_cycle_chart *result;
    dde_pool work, *pool; /* the second is the result's */
    dde_log quiet, *log;  /* the first passes on progress alone */

    const dde_meter *meter; /* the caller may set this: no curve is begun once it is spent */
    int n_seeds, n_used, n_tasks, n_done, n_visits, n_leads;
    struct dde_cycle_seed *seeds;
    struct dde_line_task *tasks; /* branches that wait to be followed */
    struct dde_visit *visits;    /* the orbits seen in corners */
    dde_chart_place
        *leads; /* where a stable cycle has just given way, and the attractors should be sought */
} dde_cycle_search;

/* From the Hopf points on the edges, and from beside the special points. */
dde_status dde_search_from_chart(dde_cycle_search *search);

/* Along the edges from a cycle in a corner, which comes of so many period doublings. */
dde_status dde_search_from_corner(dde_cycle_search *search, const double *values,
                                  const dde_cycle *cycle, int doublings);

/* Follows such a cycle, if it is stable, from one point towards another until it bifurcates.
 * `arrived` has a z only if it gets there and is still stable. */
dde_status dde_search_between(dde_cycle_search *search, const double *from, const double *to,
                              const dde_cycle *cycle, int doublings, dde_cycle *arrived);

/* The system at a point, in the pool. */
dde_status dde_cycles_system(const dde_cycle_search *search, const double *values, dde_pool *pool,
                             dde_system *system);

/* Cycles that come of more doublings are not followed: their curves crowd, and have no end. */
enum {
    DDE_CHARTED_DOUBLINGS = 1
};

static inline double dde_chart_span(const dde_chart *chart, int axis) {
    return chart->ranges[axis].hi - chart->ranges[axis].lo;
}

/* In shares of the ranges. */
static inline double dde_chart_distance(const dde_chart *chart, const double *a, const double *b) {
    return hypot((a[0] - b[0]) / dde_chart_span(chart, 0),
                 (a[1] - b[1]) / dde_chart_span(chart, 1));
}

#endif
