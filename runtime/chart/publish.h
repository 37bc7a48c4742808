/* Turns the atlas's curves and special points into the chart's. */
#ifndef DDE_CHART_PUBLISH_H
#define DDE_CHART_PUBLISH_H

#include "chart/atlas.h"

/* Replaces those that the chart has. Check pool->failed. */
void dde_publish(dde_atlas *atlas, dde_pool *pool, dde_chart *chart);

#endif
