/* The figure of a simulation in space. */
#ifndef DDE_OUTPUT_VIEWS_SPACE_SPACE_TIME_H
#define DDE_OUTPUT_VIEWS_SPACE_SPACE_TIME_H

#include "presentation/output/view.h"
#include "space/fields/profiles.h"

/* Of a dde_space_simulation. */
extern const dde_view dde_space_time_view;

#endif
