/* The stages of the search for a chart, each in the file that is named, and each built on those
 * before it. */
#ifndef DDE_CHART_STAGES_H
#define DDE_CHART_STAGES_H

#include "rest/chart/plane.h"

/* grid_lines.c: lays the lines, on every sheet that they lead to from the equilibrium x of the
 * system. That may be outside the rectangle. */
dde_status dde_lay_grid(dde_plane *plane, const dde_system *system, const double *x);

/* Adds the grid's lines on any sheet that the curves from the index `first` on lead to. */
dde_status dde_extend_grid(dde_plane *plane, int first);

/* Adds the lines on which the second parameter has this value. */
dde_status dde_add_row(dde_plane *plane, double level);

/* The exact point of a line at a place, or NULL. It lasts until the next. */
const dde_curve_point *dde_line_point(dde_plane *plane, const dde_grid_line *line, double place);

/* Whether the line is one of the outermost. */
bool dde_is_edge(const dde_plane *plane, const dde_grid_line *line);

/* The place of z on the line, or NaN. */
double dde_line_place(dde_plane *plane, const dde_grid_line *line, const double *z);

/* The values that the free parameter takes between two places. */
dde_span dde_line_extent(dde_plane *plane, const dde_grid_line *line, double from, double to);

/* Whether the curve is off the lines at over four in five of the places where it passes the grid's
 * levels. It may bound the surface for only part of its length. */
bool dde_is_off_grid(dde_plane *plane, const dde_hermite *hermite);

/* The exact point of a curve at a place, or NULL. It lasts until the next. */
const dde_curve_point *dde_point_on_curve(dde_plane *plane, const dde_bifurcation_curve *curve,
                                          double place);

/* Where a curve passes a level at a place, as exactly as can be. It lasts until the next. */
const double *dde_curve_at_level(dde_plane *plane, const dde_bifurcation_curve *curve, double place,
                                 int axis, double level);

/* checks.c: fails if the roots are too many to chart. A lag or a rate that grows without bound
 * towards an edge makes them endless, and shows at the corners. */
dde_status dde_check_corners(dde_plane *plane);

/* At the end, adds the doubts that remain about the surface, curves and special points. */
dde_status dde_confirm_chart(dde_plane *plane);

/* curves.c: follows the curve through each waiting seed that is on none yet, which may queue more.
 */
dde_status dde_continue_curves(dde_plane *plane);

/* root_counts.c: searches the line as `hopf` does, once, and follows the curves that it meets. */
dde_status dde_slice_line(dde_plane *plane, int index);

/* Counts between the curves that cross the line, and if `is_thorough` at each of its points too.
 * A change that they do not explain leads to a slice, and if it remains, to a note. Adds the stable
 * parts to `stable`, unless that is NULL. */
dde_status dde_check_line(dde_plane *plane, int index, bool is_thorough, dde_spans *stable);

/* isolas.c: seeds a curve wherever a root can be steered to the axis, from the lines from
 * the index `first` on. */
dde_status dde_seek_isolas(dde_plane *plane, int first);

/* intersections.c: marks the points at which a Hopf curve crosses another, for the curves from the
 * index `first` on. */
dde_status dde_mark_intersections(dde_plane *plane, int first);

/* Where the lines through two chords cross, as shares of the way along each. */
void dde_chord_shares(const double *a0, const double *a1, const double *b0, const double *b1,
                      double shares[2]);

/* Marks the point of a curve, near a place, at which a pair of roots near i omega is on the axis
 * too. False if Newton's method finds none. */
bool dde_meet_pair(dde_plane *plane, const dde_bifurcation_curve *curve, double place,
                   double omega);

/* A point of a curve: one that continuation gave, or one at which the count changes. */
typedef struct {
    double place;
    const double *z;
    int special;  /* its dde_chart_special_kind, or DDE_NONE */
    int unstable; /* roots, on the way to the next; or DDE_NONE */
} dde_curve_vertex;

typedef struct {
    int count;
    dde_curve_vertex *items; /* in the order of their places */
} dde_curve_vertices;

/* curve_counts.c: gives the vertices their counts, and adds one wherever the count changes between
 * special points. That may mark more points and queue seeds. Check pool->failed. */
void dde_count_along(dde_plane *plane, dde_bifurcation_curve *curve, dde_curve_vertices *vertices,
                     dde_pool *pool);

/* results.c: replaces the chart's curves and special points. Check pool->failed. */
void dde_collect_results(dde_plane *plane, dde_pool *pool, dde_chart *chart);

/* region.c: needs the chart's curves. Each row is checked, so the plane may gain more. */
dde_status dde_find_regions(dde_plane *plane, dde_pool *pool, dde_chart *chart);

#endif
