/* Grows the curves of a chart from its seeds. */
#ifndef DDE_CHART_TRACKS_H
#define DDE_CHART_TRACKS_H

#include "chart/atlas.h"

/* Follows the curve through each waiting seed that is on none yet, which may queue more. */
dde_status dde_grow_tracks(dde_atlas *atlas);

#endif
