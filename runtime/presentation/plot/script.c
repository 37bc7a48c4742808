/* A figure as a gnuplot script. The script holds its own data, as a block for each series, so it
 * can be kept and edited. It then sets every panel up from scratch, with ranges and ticks chosen
 * here, so that the three kinds of file look alike. */
#include "presentation/plot/script.h"

#include <math.h>
#include <string.h>

/* Sizes in inches. */
static const double LONE_WIDTH = 6.4;
static const double COLUMN_WIDTH = 5;
static const double LONE_HEIGHT = 4.4;
static const double ROW_HEIGHT = 4.3;
static const double KEY_ROW_HEIGHT = 0.19;

enum {
    KEY_LETTERS = 66,   /* across a lone panel's legend */
    SAMPLE_LETTERS = 6, /* that an entry takes besides its text */
    USUAL_KEY_ROWS = 3
};

static const double SVG_PIXELS = 96, PNG_PIXELS = 200, GIF_PIXELS = 90; /* in an inch */

/* gnuplot leaves no room for the label of a colour bar, so its panel gives up this share. */
static const double BAR_LABEL_ROOM = 0.06;

/* A border in the fill's colour closes the seams between neighbouring rectangles. */
const dde_look dde_looks[] = {
    [DDE_STYLE_SOLID] = {"line", 1.6, false, "lines lw 1.6"},
    [DDE_STYLE_DASHED] = {"line", 1.6, true, "lines lw 1.6 dt (20,16)"},
    [DDE_STYLE_THIN] = {"line", 0.7, false, "lines lw 0.7"},
    [DDE_STYLE_THIN_DASHED] = {"line", 0.7, true, "lines lw 0.7 dt (20,16)"},
    [DDE_STYLE_DOTTED] = {"line", 2, true, "lines lw 2 dt (4,10)"},
    [DDE_STYLE_THIN_DOTTED] = {"line", 1, true, "lines lw 1 dt (4,14)"},
    [DDE_STYLE_GUIDE] = {"line", 0.8, false, "lines lw 0.8"},
    [DDE_STYLE_POINTS] = {"points", 5, false, "points pt 7 ps 0.7*mark"},
    [DDE_STYLE_RINGS] = {"points", 5, true, "points pt 6 ps 0.7*mark lw 1.2"},
    [DDE_STYLE_DOTS] = {"points", 1, false, "points pt 7 ps 0.14*mark"},
    [DDE_STYLE_BANDS] = {"bands", 0, false, "boxxyerror fs solid border lw 0.7"},
    [DDE_STYLE_AREA] = {"polygons", 0, false, "filledcurves closed fs solid border lw 0.7"},
    [DDE_STYLE_IMAGE] = {"image", 0, false, "image"},
    [DDE_STYLE_TILES] = {"rectangles", 0, false, "boxxyerror fs solid border lw 0.7"},
    [DDE_STYLE_HEAT] = {"heat", 0, false, "boxxyerror fs solid border lw 0.7 lc palette"}};

/* The palette of Okabe and Ito, which every common form of colour blindness can tell apart, with
 * its yellow darkened to show on white. The dark colours are from Tol's muted scheme. */
static unsigned colour_of(const dde_series *series) {
    static const unsigned palette[] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7,
                                       0xe69f00, 0x56b4e9, 0x555555, 0xb8a000};
    static const unsigned dark[] = {0x882255, 0x999933, 0x332288, 0};
    return series->colour < 0
               ? dark[series->colour - DDE_WINE]
               : palette[(size_t)series->colour % (sizeof palette / sizeof *palette)];
}

/* Three parts of white to one of the colour. */
static unsigned pale(unsigned colour) {
    return 0xc0c0c0 + ((colour >> 2) & 0x3f3f3f);
}

unsigned dde_series_colour(const dde_series *series) {
    const dde_style style = series->style;
    const unsigned colour = style == DDE_STYLE_GUIDE ? 0x888888 : colour_of(series);
    return style == DDE_STYLE_BANDS || style == DDE_STYLE_AREA || style == DDE_STYLE_IMAGE
               ? pale(colour)
               : colour;
}

static bool is_rectangles(const dde_series *series) {
    return series->style >= DDE_STYLE_TILES;
}

static bool is_drawable(const dde_panel *panel, dde_vertex point) {
    return isfinite(point.x) && isfinite(point.y) && isfinite(point.z) &&
           (!panel->x.logarithmic || point.x > 0) && (!panel->y.logarithmic || point.y > 0);
}

bool dde_series_has_data(const dde_panel *panel, const dde_series *series) {
    for (int i = 0; i < series->n_points; i++) {
        if (is_drawable(panel, series->points[i])) {
            return true;
        }
    }
    return false;
}

static void write_points(FILE *out, const dde_panel *panel, const dde_series *series) {
    for (int i = 0; i < series->n_points; i++) {
        const dde_vertex point = series->points[i];
        if (!is_drawable(panel, point)) {
            /* In three dimensions, one blank line would start the next row of a surface. */
            fputs(panel->is_3d ? "\n\n" : "\n", out);
        } else if (series->style == DDE_STYLE_IMAGE) {
            fprintf(out, "%.9g %.9g %.9g\n", point.x, point.y, point.z);
        } else if (panel->is_3d) {
            fprintf(out, "%.12g %.12g %.12g\n", point.x, point.y, point.z);
        } else {
            fprintf(out, "%.12g %.12g\n", point.x, point.y);
        }
    }
}

static void write_rectangles(FILE *out, const dde_panel *panel, const dde_series *series) {
    for (int i = 0; i + 1 < series->n_points; i += 2) {
        const dde_vertex a = series->points[i];
        const dde_vertex b = series->points[i + 1];
        if (is_drawable(panel, a) && is_drawable(panel, b)) {
            fprintf(out, "%.9g %.9g %.9g %.9g %.9g\n", a.x, b.x, a.y, b.y, a.z);
        }
    }
}

static void write_bands(FILE *out, const dde_series *series) {
    for (int i = 0; i < series->n_points; i++) {
        if (isfinite(series->points[i].x) && isfinite(series->points[i].y)) {
            fprintf(out,
                    "set object rectangle from %.12g, graph 0 to %.12g, graph 1 behind "
                    "fc rgb '#%06x' fs solid noborder\n",
                    series->points[i].x, series->points[i].y, dde_series_colour(series));
        }
    }
}

static void write_data(FILE *out, const dde_panel *panel, int number) {
    int index = 1;
    for (const dde_series *series = panel->series; series; series = series->next, index++) {
        if (series->style == DDE_STYLE_BANDS || !dde_series_has_data(panel, series)) {
            continue;
        }
        fprintf(out, "$panel%d_%d << END\n", number, index);
        (is_rectangles(series) ? write_rectangles : write_points)(out, panel, series);
        fputs("END\n", out);
    }
}

static void write_style(FILE *out, const dde_series *series) {
    fprintf(out, "with %s", dde_looks[series->style].in_gnuplot);
    if (series->style != DDE_STYLE_IMAGE && series->style != DDE_STYLE_HEAT) {
        fprintf(out, " lc rgb '#%06x'", dde_series_colour(series));
    }
}

static void write_series(FILE *out, const dde_series *series, int number, int index) {
    if (series->style == DDE_STYLE_BANDS) {
        fputs("keyentry ", out);
    } else if (is_rectangles(series)) {
        fprintf(out, "$panel%d_%d using 1:3:1:2:3:4%s ", number, index,
                series->style == DDE_STYLE_HEAT ? ":5" : "");
    } else {
        fprintf(out, "$panel%d_%d ", number, index);
    }
    write_style(out, series);
    if (series->style == DDE_STYLE_DOTS && series->title) {
        /* A dot in the legend would be too small to show its colour. */
        fputs(" notitle, keyentry ", out);
        write_style(out, &(dde_series){.style = DDE_STYLE_POINTS, .colour = series->colour});
    }
    fputs(" title ", out);
    dde_write_label(out, series->title);
}

static void write_plot(FILE *out, const dde_panel *panel, int number) {
    /* The first item draws nothing, so that a panel without data still gets its axes. */
    fputs(panel->is_3d ? "splot NaN notitle" : "plot NaN notitle", out);
    int index = 1;
    for (const dde_series *series = panel->series; series; series = series->next, index++) {
        if (dde_series_has_data(panel, series)) {
            fputs(", \\\n    ", out);
            write_series(out, series, number, index);
        }
    }
    fputc('\n', out);
}

/* Two panels to a row; of an odd number, the first has a row to itself. */
static void write_place(FILE *out, const dde_panel *panel, int index, int count) {
    const int rows = (count + 1) / 2;
    const int cell = index == 0 ? 0 : index + count % 2;
    const int row = cell / 2;
    const bool is_wide = index == 0 && count % 2 == 1;
    fprintf(out, "set origin %g,%g\nset size %g,%g\n", 0.5 * (cell % 2), 1 - (row + 1.0) / rows,
            (is_wide ? 1 : 0.5) - (panel->z.label && !panel->is_3d ? BAR_LABEL_ROOM / 2 : 0),
            1.0 / rows);
    fputs(panel->is_to_scale ? "set size ratio -1\n" : "", out);
}

/* Gives the number of entries, and the length of the longest. */
static int measure_key(const dde_panel *panel, size_t *longest) {
    int count = 0;
    for (const dde_series *series = panel->series; series; series = series->next) {
        if (series->title && dde_series_has_data(panel, series)) {
            *longest = strlen(series->title) > *longest ? strlen(series->title) : *longest;
            count++;
        }
    }
    return count;
}

/* A long legend makes a lone panel taller, or it would run over the plot. */
static double lone_height(const dde_panel *panel) {
    size_t longest = 0;
    const int count = measure_key(panel, &longest);
    const double columns = fmax(floor(KEY_LETTERS / (double)(longest + SAMPLE_LETTERS)), 1);
    return LONE_HEIGHT + KEY_ROW_HEIGHT * fmax(ceil(count / columns) - USUAL_KEY_ROWS, 0);
}

/* For SVG, gnuplot guesses that text is wider than it is, and would stack the legend's entries. */
static void write_key_width(FILE *out, const dde_panel *panel) {
    size_t longest = 0;
    measure_key(panel, &longest);
    fprintf(out, "if (GPVAL_TERM eq 'svg') { set key width %d }\n", -(int)(longest / 4));
}

/* `count` is that of the panels in one frame. */
static void write_panel(FILE *out, const dde_panel *panel, int index, int count) {
    write_place(out, panel, index % count, count);
    fputs(panel->is_3d
              ? "set xyplane 0\nset view 62,35,0.95\nset grid\nset xtics offset 0,-0.4\n"
                "set ytics offset 0.6,-0.2\nset xlabel offset 0,-0.5\nset zlabel offset 0.3,0\n"
              : "",
          out);
    fputs("set title ", out);
    dde_write_label(out, panel->title);
    fputc('\n', out);
    write_key_width(out, panel);
    dde_write_axes(out, panel);
    for (const dde_series *series = panel->series; series; series = series->next) {
        if (series->style == DDE_STYLE_BANDS) {
            write_bands(out, series);
        }
    }
    write_plot(out, panel, index + 1);
}

/* `mark` evens out the terminals' different ideas of a point's size. */
static void write_terminal(FILE *out, dde_medium medium, const dde_panel *first, int count) {
    const int rows = (count + 1) / 2;
    const double width = count == 1 ? LONE_WIDTH : 2 * COLUMN_WIDTH;
    const double height = count == 1 ? lone_height(first) : rows * ROW_HEIGHT;
    if (medium == DDE_MEDIUM_SVG) {
        fprintf(out,
                "set terminal svg size %.0f,%.0f dynamic font 'sans-serif,13' "
                "dashlength 0.5 background 'white'\nmark = 1\n",
                SVG_PIXELS * width, SVG_PIXELS * height);
    } else if (medium == DDE_MEDIUM_PDF) {
        fprintf(out,
                "set terminal pdfcairo size %gin,%gin font 'sans,15.5' linewidth 1.1\n"
                "mark = 0.9\n",
                width, height);
    } else if (medium == DDE_MEDIUM_GIF) {
        fprintf(out,
                "set terminal gif animate delay 12 size %.0f,%.0f font 'sans,11' linewidth "
                "1.4\nmark = 1.2\n",
                GIF_PIXELS * width, GIF_PIXELS * height);
    } else {
        fprintf(out,
                "set terminal pngcairo size %.0f,%.0f font 'sans,10' fontscale 2.1 "
                "linewidth 2 dashlength 0.6\nmark = 2.4\n",
                PNG_PIXELS * width, PNG_PIXELS * height);
    }
}

/* The colour bar runs through stops of viridis, by Smith and van der Walt. */
static const char STYLE[] =
    "style = \"set border lw 0.8; set tics out nomirror scale 0.6 front; \\\n"
    "    set format '%h'; set xtics offset 0,0.3; set xlabel offset 0,0.5; set cblabel offset 1; "
    "\\\n"
    "    set key below Left reverse samplen 2 height 1.2 spacing 1.1; \\\n"
    "    set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\"\n";

void dde_write_script(FILE *out, const dde_figure *figure, dde_medium medium, const char *output) {
    int count = 0;
    fputs("# A figure from ddegen, for gnuplot 5.4 or later. The commands follow the data.\n", out);
    for (const dde_panel *panel = figure->panels; panel; panel = panel->next) {
        write_data(out, panel, ++count);
    }
    fputs("\nset encoding utf8\n", out);
    count /= figure->n_frames > 0 ? figure->n_frames : 1;
    write_terminal(out, medium, figure->panels, count);
    if (output) {
        fputs("set output ", out);
        dde_write_quoted(out, output);
        fputc('\n', out);
    }
    fprintf(out, "%sset multiplot\n", STYLE);
    int index = 0;
    for (const dde_panel *panel = figure->panels; panel; panel = panel->next) {
        fputs(index > 0 && index % count == 0 ? "\nunset multiplot\nset multiplot\n" : "", out);
        /* A GIF has colours for one palette only, and the panels of an animation are all alike. */
        fprintf(out, "\n# Panel %d\n%s", index + 1,
                index > 0 && figure->n_frames > 0 ? "" : "reset\n@style\n");
        write_panel(out, panel, index++, count);
    }
    fputs("\nunset multiplot\n", out);
}
