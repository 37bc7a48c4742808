/* The view of a dde_cycle_chart: that of its chart, with the cycles added. */
#ifndef DDE_OUTPUT_VIEWS_CYCLES_H
#define DDE_OUTPUT_VIEWS_CYCLES_H

#include "presentation/output/view.h"
#include "solutions/cycles/cycles.h"

extern const dde_view dde_cycle_chart_view;

#endif
