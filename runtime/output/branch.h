/* How a dde_branch with at least one point is shown. */
#ifndef DDE_OUTPUT_BRANCH_H
#define DDE_OUTPUT_BRANCH_H

#include "output/view.h"

extern const dde_view dde_branch_view;

/* The bifurcation diagram. */
void dde_draw_branch(dde_figure *figure, const dde_system *system, const void *data);

#endif
