/* How a dde_branch with at least one point is shown. */
#ifndef DDE_OUTPUT_BRANCH_H
#define DDE_OUTPUT_BRANCH_H

#include "orbit/branch.h"
#include "output/view.h"

extern const dde_view dde_branch_view;

/* One paragraph: where the cycle is stable, what befalls it, and how far it was followed. */
void dde_branch_verdict(FILE *out, const dde_system *system, const dde_branch *branch);

/* The bifurcation diagram. */
void dde_draw_branch(dde_figure *figure, const dde_system *system, const void *data);

#endif
