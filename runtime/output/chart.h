/* A stability chart as text, JSON, CSV and a figure. */
#ifndef DDE_OUTPUT_CHART_H
#define DDE_OUTPUT_CHART_H

#include "chart/chart.h"
#include "output/view.h"

/* Of a dde_chart. */
extern const dde_view dde_chart_view;

void dde_chart_text(FILE *out, const dde_system *system, const void *result);
void dde_chart_figure(dde_figure *figure, const dde_system *system, const void *result);

const char *dde_curve_kind_name(dde_curve_kind kind);

/* Of a Hopf curve between two neighbouring points. */
dde_criticality dde_criticality_between(const dde_chart_point *a, const dde_chart_point *b);

#endif
