/* The stable region, and the one without an equilibrium. Both are cut out of rows: lines on which
 * the second parameter is constant, laid closer where the outline bends or changes its form. */
#ifndef DDE_CHART_REGION_H
#define DDE_CHART_REGION_H

#include "chart/atlas.h"

/* Needs the chart's curves. Each row is audited, so the atlas may gain more. */
dde_status dde_find_regions(dde_atlas *atlas, dde_pool *pool, dde_chart *chart);

#endif
