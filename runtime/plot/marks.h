/* Special points, with each label put where it hides least. */
#ifndef DDE_PLOT_MARKS_H
#define DDE_PLOT_MARKS_H

#include "output/figure.h"

#include <stdio.h>

/* The axes have their final limits. */
void dde_write_marks(FILE *out, const dde_panel *panel, dde_axis x, dde_axis y);

#endif
