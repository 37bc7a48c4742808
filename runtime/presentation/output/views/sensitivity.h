/* The views of sensitivities and of fits. */
#ifndef DDE_OUTPUT_VIEWS_SENSITIVITY_H
#define DDE_OUTPUT_VIEWS_SENSITIVITY_H

#include "presentation/output/view.h"
#include "studies/sensitivity/local.h"

/* A survey or a dde_hopf with its own view, and the derivatives of its numbers. */
typedef struct {
    const dde_view *view;
    const void *result;
    dde_responses responses;
} dde_with_responses;

extern const dde_view dde_with_responses_view, dde_global_view, dde_fit_view;

void dde_fit_text(dde_document *out, const dde_system *system, const void *result);

typedef struct {
    const char *name;
    double value;
    double lo, hi; /* of a whisker; equal if there is none */
} dde_bar;

/* A bar chart with the longest bars first, and without those that are undefined. Sorts them. */
void dde_draw_bars(dde_panel *panel, int count, dde_bar *bars);

#endif
