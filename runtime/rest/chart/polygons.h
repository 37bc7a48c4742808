/* Plane geometry for charts. */
#ifndef DDE_CHART_POLYGONS_H
#define DDE_CHART_POLYGONS_H

#include "rest/chart/plane.h"

/* What a region holds of the line on which the second parameter has this level. */
typedef struct {
    double level;
    dde_spans spans; /* rising and apart */
} dde_scan_line;

/* The region of some rising lines. Check pool->failed. */
dde_region dde_cut_region(const dde_range ranges[2], int count, const dde_scan_line *lines,
                          dde_pool *pool);

/* Where the lines through two chords cross, as shares of the way along each. */
void dde_chord_shares(const double *a0, const double *a1, const double *b0, const double *b1,
                      double shares[2]);

#endif
