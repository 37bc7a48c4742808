/* The ranges, ticks and special points of one panel. */
#ifndef DDE_PLOT_AXES_H
#define DDE_PLOT_AXES_H

#include "output/figure.h"

#include <stdio.h>

void dde_write_axes(FILE *out, const dde_panel *panel);

#endif
