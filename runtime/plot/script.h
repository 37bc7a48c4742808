/* A figure as a gnuplot script that holds its own data. */
#ifndef DDE_PLOT_SCRIPT_H
#define DDE_PLOT_SCRIPT_H

#include "output/figure.h"

#include <stdio.h>

typedef enum {
    DDE_MEDIUM_SVG,
    DDE_MEDIUM_PDF,
    DDE_MEDIUM_PNG,
    DDE_N_MEDIA
} dde_medium;

/* The script draws to the file `output`, or to its standard output if that is NULL. */
void dde_write_script(FILE *out, const dde_figure *figure, dde_medium medium, const char *output);

#endif
