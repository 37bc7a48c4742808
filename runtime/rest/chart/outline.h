/* The one builder of regions in the parameter plane. The caller says what a region holds of any
 * row, on which the second parameter is constant, and names the levels of its corners. */
#ifndef DDE_CHART_OUTLINE_H
#define DDE_CHART_OUTLINE_H

#include "rest/chart/plane.h"

enum {
    DDE_MOST_REGIONS = 2 /* that are cut from the same rows */
};

/* Adds to each region's spans, which start empty, those of the row at this level. They may come in
 * any order, and overlap. */
typedef dde_status dde_outline_row_fn(void *context, double level,
                                      dde_spans spans[DDE_MOST_REGIONS]);

typedef struct {
    const dde_range *ranges; /* two */
    dde_outline_row_fn *measure;
    void *context;
    bool is_polygonal; /* the rows are cut from polygons, so many of them add no corner */
    dde_pool *scratch;

    int n_levels;
    double *levels; /* of the first rows, in any order; the caller may append to them */
    bool is_ragged; /* set if the bisection of rows gave up, which is noted in the log */
} dde_outline;

/* Asks for rows just below and above a level at which a region may have a corner or a tip. */
void dde_outline_add_corner(dde_outline *outline, double level);

/* Writes the regions, with polygons from `pool`. */
dde_status dde_outline_regions(dde_outline *outline, dde_pool *pool, dde_log *log,
                               dde_region regions[DDE_MOST_REGIONS]);

/* Makes spans rising and apart, by joining those that are no more than `gap` apart. */
void dde_unite_spans(dde_spans *spans, double gap);

#endif
