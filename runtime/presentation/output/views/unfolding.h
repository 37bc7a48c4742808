/* The normal forms of a chart's special points. */
#ifndef DDE_OUTPUT_VIEWS_UNFOLDING_H
#define DDE_OUTPUT_VIEWS_UNFOLDING_H

#include "presentation/output/view.h"
#include "rest/chart/chart.h"

const char *dde_special_text(int kind); /* "" for DDE_NONE */

/* null if the search stopped before it. */
json_t *dde_json_unfolding(const dde_model *model, const dde_chart *chart,
                           const dde_unfolding *unfolding);

/* A table of those listed, by their numbers in the list, and what lies near each. */
void dde_unfoldings_text(dde_document *out, const dde_model *model, const dde_chart *chart,
                         int count, const dde_chart_special *const *listed);

#endif
