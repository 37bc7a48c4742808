/* A figure as a gnuplot script that holds its own data. */
#ifndef DDE_PLOT_SCRIPT_H
#define DDE_PLOT_SCRIPT_H

#include "presentation/output/figure.h"

#include <stdio.h>

typedef enum {
    DDE_MEDIUM_SVG,
    DDE_MEDIUM_PDF,
    DDE_MEDIUM_PNG,
    DDE_MEDIUM_GIF,
    DDE_N_MEDIA
} dde_medium;

/* How each dde_style is drawn: by a program that gets the figure as JSON, and by gnuplot. */
typedef struct {
    const char *shape;
    double size;  /* a line's width, or a point's diameter, in points */
    bool is_open; /* dashed, or a ring */
    const char *in_gnuplot;
} dde_look;
extern const dde_look dde_looks[];

/* The script draws to the file `output`, or to its standard output if that is NULL. */
void dde_write_script(FILE *out, const dde_figure *figure, dde_medium medium, const char *output);

/* As 0xRRGGBB. */
unsigned dde_series_colour(const dde_series *series);

/* Whether any of its points can be drawn on the panel's axes. */
bool dde_series_has_data(const dde_panel *panel, const dde_series *series);

/* axes.c: the ranges, ticks and special points of one panel. */
void dde_write_axes(FILE *out, const dde_panel *panel);

/* marks.c: special points, with each label put where it hides least. The limits are final. */
void dde_write_marks(FILE *out, const dde_panel *panel, dde_axis x, dde_axis y);

/* label.c: text in single quotes, where gnuplot substitutes nothing. Exactly this text, for a file
 * name or for use with `noenhanced`. */
void dde_write_quoted(FILE *out, const char *text);

/* For enhanced text: tau1 becomes a Greek letter with a subscript, and all else stays literal. */
void dde_write_label(FILE *out, const char *text);

#endif
