/* What the equations themselves say about the scales of the states along a branch. */
#ifndef DDE_HOPF_FOLLOW_SCALES_H
#define DDE_HOPF_FOLLOW_SCALES_H

#include "hopf/follow_sheet.h"

/* Corrects `typical`, which is the sheet's own, and sets its `is_steep`, for a branch through z. */
void dde_fit_scales(dde_sheet *sheet, const double *z, double *typical, dde_pool *pool);

#endif
