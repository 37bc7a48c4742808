/* A result from the grids, with the view that it has without space. */
#ifndef DDE_OUTPUT_VIEWS_SPACE_STEADY_H
#define DDE_OUTPUT_VIEWS_SPACE_STEADY_H

#include "presentation/output/view.h"
#include "space/steady/steady.h"

typedef struct {
    const dde_view *view;
    dde_refined refined;
} dde_on_grids;

extern const dde_view dde_on_grids_view;

#endif
