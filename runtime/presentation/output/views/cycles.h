/* What the text and the figure of a chart of attractors share. */
#ifndef DDE_OUTPUT_VIEWS_CYCLES_H
#define DDE_OUTPUT_VIEWS_CYCLES_H

#include "presentation/output/views/parts.h"
#include "studies/attractors/map/map.h"

enum {
    DDE_CYCLE_CURVE_KINDS = DDE_CYCLES_HOMOCLINIC + 1
};

/* The label is what befalls a stable cycle there, as a clause. */
extern const dde_names dde_cycle_curve_names[];

/* Whether the stretch from this point to the next bounds a stable cycle. */
static inline bool dde_bounds_stable(const dde_cycle_point *a) {
    return a->unstable == 0 && a[1].unstable == 0;
}

void dde_draw_attractor_map(dde_figure *figure, const dde_system *system, const void *result);

#endif
