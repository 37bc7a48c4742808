/* The stages of the search for curves of cycles. */
#ifndef DDE_CYCLES_STAGES_H
#define DDE_CYCLES_STAGES_H

#include "solutions/cycles/search.h"
#include "solutions/orbit/branch/part.h"

/* Of the ranges: the most that an e-fold of a long period may move the parameters. A loop through
 * an equilibrium with a root at 0 is approached only as a power of the period, and needs this much.
 */
#define DDE_LOOSEST_DRIFT 1e-3

/* Where one parameter varies and the other is held. */
typedef struct {
    int axis; /* that varies */
    double held;
} dde_chart_line;

/* A bifurcation that a branch along a line has met. */
typedef struct dde_cycle_seed {
    dde_cycle_curve_kind kind;
    dde_chart_line line;
    dde_first_orbit orbit; /* with the branch's tangent; NULL for a long period */
    double angle;
    int unstable; /* as in dde_cycle_point */
    int doublings;
} dde_cycle_seed;

/* A branch to follow. It starts at a Hopf point, or else at an orbit on the line. */
typedef struct dde_line_task {
    dde_chart_line line;
    const dde_chart_point *hopf;
    dde_first_orbit orbit; /* without a direction, it sets out along `way` */
    int way;               /* 1 as the parameter rises, -1 as it falls */
    bool doubles;          /* the orbit is at a period doubling, and the doubled one is meant */
    int doublings;         /* that the branch comes of */
    double reach;          /* how far the parameter may move; 0 for its whole range */
    int most_points;
    int most_special; /* 0 for all; else only those that bound stability seed curves */
} dde_line_task;

/* Notes that something was not followed on from a point, and why. */
void dde_cycles_doubt(dde_cycle_search *search, const char *what, const double *values,
                      const char *reason);

/* The axis that crosses the chord from a to b more steeply. */
int dde_axis_across(const dde_chart *chart, const double *a, const double *b);

/* These two add seeds. */
dde_status dde_search_edges(dde_cycle_search *search);
dde_status dde_search_near(dde_cycle_search *search, int special);

/* Follows a branch on a line, and adds its seeds. It has no points if it could not start. */
dde_status dde_search_line(dde_cycle_search *search, const dde_line_task *task,
                           dde_branch_part *part);

/* Adds the curves through the seeds so far, and through those that they lead to. */
dde_status dde_follow_seeds(dde_cycle_search *search);

/* Whether a point with this period lies on the stretch of a curve between a and the next. */
bool dde_cycles_between(const dde_chart *chart, const dde_cycle_point *a, const double *values,
                        double period);

/* Adds the points from a seed on, as the held parameter rises (1) or falls (-1), and fills the
 * curve's second end. */
dde_status dde_trace_cycles(dde_cycle_search *search, const dde_cycle_seed *seed, int way,
                            dde_cycle_curve *curve);

#endif
