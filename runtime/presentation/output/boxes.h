/* The room that texts take in a panel. */
#ifndef DDE_OUTPUT_BOXES_H
#define DDE_OUTPUT_BOXES_H

#include "presentation/output/figure.h"

/* In shares of the panel. */
typedef struct {
    double centre[2], reach[2];
} dde_label_box;

/* A point of the panel with these axes, as a box of no size. */
dde_label_box dde_box_at(dde_axis x, dde_axis y, double at_x, double at_y);

/* About the size of a text that is centred on a point. */
dde_label_box dde_box_of_text(dde_label_box point, const char *text);

bool dde_boxes_overlap(dde_label_box a, dde_label_box b);

/* Whether a series is a line, and runs through the box. */
bool dde_box_hides(dde_axis x, dde_axis y, const dde_series *series, dde_label_box box);

#endif
