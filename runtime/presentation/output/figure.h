/* A figure as data: panels of series. Adding never fails; the pool remembers if memory ran out. A
 * series may be NULL, and then takes no points. Text is copied, shown literally, and may be NULL.
 */
#ifndef DDE_OUTPUT_FIGURE_H
#define DDE_OUTPUT_FIGURE_H

#include "base/core/pool.h"

typedef enum {
    DDE_STYLE_SOLID,  /* a line; a point with NaN breaks it */
    DDE_STYLE_DASHED, /* what is unstable */
    DDE_STYLE_THIN,   /* the same two, for what matters less */
    DDE_STYLE_THIN_DASHED,
    DDE_STYLE_DOTTED, /* a third kind of line, bold and thin */
    DDE_STYLE_THIN_DOTTED,
    DDE_STYLE_GUIDE,  /* a thin grey line */
    DDE_STYLE_POINTS, /* filled circles */
    DDE_STYLE_RINGS,  /* open circles */
    DDE_STYLE_DOTS,   /* thousands of tiny points */
    DDE_STYLE_BANDS,  /* shading of the panel's full height, from x to y of each point */
    DDE_STYLE_AREA,   /* pale polygons, parted by a point with NaN */
    DDE_STYLE_IMAGE,  /* the centres of an even grid, column by column, coloured as HEAT is */
    DDE_STYLE_TILES,  /* rectangles, for maps of categories; each two points are opposite corners */
    DDE_STYLE_HEAT    /* the same, coloured by z, with a colour bar named by the z label */
} dde_style;

typedef struct {
    double x, y, z;
} dde_vertex;

typedef struct dde_series {
    dde_pool *pool;
    dde_style style;
    int colour;        /* 0, 1, ... in a colour-blind-safe cycle, or a dark one */
    const char *title; /* in the legend */
    int n_points;
    dde_vertex *points;
    struct dde_series *next;
} dde_series;

/* Dark colours that are not in the cycle, and then its first ones. */
enum {
    DDE_WINE = -4,
    DDE_OLIVE,
    DDE_INDIGO,
    DDE_BLACK,
    DDE_BLUE,
    DDE_VERMILION,
    DDE_GREEN,
    DDE_PURPLE,
    DDE_ORANGE,
    DDE_SKY,
    DDE_GREY,
    DDE_YELLOW
};

typedef struct {
    double x, y;
    const char *text;
    bool is_caption; /* the text is centred there, and there is no point */
} dde_mark;

typedef struct {
    const char *label;
    double lo, hi; /* fitted to the data while they are equal */
    bool logarithmic;
    int n_names; /* of the categories at 0, -1, ..., which replace the ticks */
    const char **names;
    double *places; /* of the names, if they are not categories */
} dde_axis;

typedef struct dde_panel {
    dde_pool *pool;
    const char *title;
    dde_axis x, y, z;
    bool is_3d;
    bool is_to_scale; /* a unit is as long on the x axis as on the y axis */
    dde_series *series;
    int n_marks;
    dde_mark *marks;
    struct dde_panel *next;
} dde_panel;

/* Starts as {0}; release its pool. */
typedef struct {
    dde_pool pool;
    dde_panel *panels;
    int n_frames;   /* of an animation, which share the panels evenly; else 0 */
    dde_panel lost; /* stands in for a panel for which there was no memory */
} dde_figure;

/* In axis labels and legends, a name such as tau1 is set as a Greek letter with a subscript. */
dde_panel *dde_figure_panel(dde_figure *figure, const char *title, const char *x_label,
                            const char *y_label);
void dde_panel_limits(dde_panel *panel, double x_lo, double x_hi, double y_lo, double y_hi);

/* Adds a row of bars: a category on the y axis, below the earlier ones. Gives its y. */
double dde_panel_row(dde_panel *panel, const char *name);

/* A bar from 0 to x in such a row, for a series of tiles. */
void dde_series_bar(dde_series *series, double x, double y);

/* Names the third axis: depth if is_3d, else the colour bar. */
void dde_panel_z(dde_panel *panel, const char *label, bool is_3d);

/* Series are drawn in the order added. One without points is left out, legend entry and all. */
dde_series *dde_panel_series(dde_panel *panel, dde_style style, int colour, const char *title);

/* A thin grey line, such as an axis at 0. */
void dde_panel_guide(dde_panel *panel, double x0, double y0, double x1, double y1);

/* A special point with a short label. */
void dde_panel_mark(dde_panel *panel, double x, double y, const char *text);

/* Writes a text inside the polygons of an area, where it crosses no line so far. False if it fits
 * nowhere. The panel needs limits. */
bool dde_panel_caption(dde_panel *panel, const dde_series *area, const char *text);

/* Rules the polygons of an area with thin diagonal lines. The panel needs limits. */
void dde_panel_hatch(dde_panel *panel, const dde_series *area, const char *title);

/* A line between two points, each {x, y}. It continues the last one if that ended at `from`. */
void dde_series_segment(dde_series *series, const double *from, const double *to);

void dde_series_add(dde_series *series, double x, double y);
void dde_series_add_3d(dde_series *series, double x, double y, double z);

#endif
