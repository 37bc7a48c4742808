/* The stages of dde_find_cycle_chart(). */
#ifndef DDE_CYCLES_STAGES_H
#define DDE_CYCLES_STAGES_H

#include "solutions/cycles/cycles.h"
#include "solutions/orbit/branch/part.h"

/* Where one parameter varies and the other is held. */
typedef struct {
    int axis; /* that varies */
    double held;
} dde_chart_line;

/* A bifurcation that a branch along a line has met. */
typedef struct {
    dde_cycle_curve_kind kind;
    dde_chart_line line;
    dde_first_orbit orbit; /* with the branch's tangent; NULL for a long period */
    double angle;
    int unstable; /* as in dde_cycle_point, for a long period */
} dde_cycle_seed;

typedef struct {
    const dde_system *system; /* held while both parameters vary */
    const dde_chart *chart;
    dde_cycle_chart *result;
    int n_seeds, n_used;
    dde_cycle_seed *seeds;
    int n_stable[2];
    dde_span *stable[2];  /* on the left and right edges: one for each stretch of a stable cycle */
    dde_pool work, *pool; /* the second is the result's */
    dde_log quiet, *log;  /* the first passes on progress alone */
} dde_cycle_search;

static inline double dde_chart_span(const dde_chart *chart, int axis) {
    return chart->ranges[axis].hi - chart->ranges[axis].lo;
}

/* In shares of the ranges. */
static inline double dde_chart_distance(const dde_chart *chart, const double *a, const double *b) {
    return hypot((a[0] - b[0]) / dde_chart_span(chart, 0),
                 (a[1] - b[1]) / dde_chart_span(chart, 1));
}

/* Notes that something was not followed on from a point, and why. */
void dde_cycles_doubt(dde_cycle_search *search, const char *what, const double *values,
                      const char *reason);

/* The system at a point, in the pool. */
dde_status dde_cycles_system(const dde_cycle_search *search, const double *values, dde_pool *pool,
                             dde_system *system);

/* At a point of a Hopf curve, in the parameter of one axis. */
dde_status dde_cycles_crossing(dde_cycle_search *search, const dde_chart_point *point, int axis,
                               dde_pool *pool, dde_crossing *crossing);

/* The axis that crosses the chord from a to b more steeply. */
int dde_axis_across(const dde_chart *chart, const double *a, const double *b);

/* These two add seeds. The first also finds `stable`. */
dde_status dde_search_edges(dde_cycle_search *search);
dde_status dde_search_near(dde_cycle_search *search, int special);

/* Follows a branch on a line, from a first orbit or else a Hopf point, and adds its seeds. It has
 * no points if it could not start. */
dde_status dde_search_line(dde_cycle_search *search, dde_chart_line line, int most_points,
                           const dde_chart_point *hopf, const dde_cycle *corner,
                           dde_branch_part *part);

/* Adds the curve through a seed, unless it is known. */
dde_status dde_follow_seed(dde_cycle_search *search, const dde_cycle_seed *seed);

/* Whether a point with this period lies on the stretch of a curve between a and the next. */
bool dde_cycles_between(const dde_chart *chart, const dde_cycle_point *a, const double *values,
                        double period);

/* Adds the points from a seed on, as the held parameter rises (1) or falls (-1), and fills the
 * curve's second end. */
dde_status dde_trace_cycles(dde_cycle_search *search, const dde_cycle_seed *seed, int way,
                            dde_cycle_curve *curve);

dde_status dde_find_coexistence(dde_cycle_search *search);

#endif
