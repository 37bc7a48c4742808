/* The normal forms of a chart's special points. */
#ifndef DDE_CHART_UNFOLD_H
#define DDE_CHART_UNFOLD_H

#include "rest/chart/chart.h"

/* Fills the unfolding of each. The system is the one that the chart was made from. */
dde_status dde_unfold_special(const dde_system *system, dde_pool *pool, dde_log *log,
                              dde_chart *chart);

#endif
