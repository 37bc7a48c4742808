/* The chart as a picture: regions, then curves, then special points. */
#include "output/chart.h"

#include <math.h>

enum {
    STRIPS = 500,
    MOST_LABELS = 24
};

enum {
    BLUE,
    VERMILION,
    GREEN,
    PURPLE,
    ORANGE,
    GREY = 6
};

/* Points within this share of the ranges have one label between them. */
static const double CROWDED = 0.05;

static void shade_polygon(dde_series *series, const dde_polygon *polygon, double height) {
    double lo = INFINITY, hi = -INFINITY;
    for (int k = 0; k < polygon->n_corners; k++) {
        lo = fmin(lo, polygon->corners[k][1]);
        hi = fmax(hi, polygon->corners[k][1]);
    }
    const int count = (int)ceil((hi - lo) / height * STRIPS);
    for (int j = 0; j < count; j++) {
        const double y = lo + (hi - lo) * (j + 0.5) / count;
        for (int k = 0; k < polygon->n_corners; k++) {
            const double *a = polygon->corners[k];
            const double *b = polygon->corners[(k + 1) % polygon->n_corners];
            if ((a[1] < y) != (b[1] < y)) {
                dde_series_add(series, a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]),
                               y + copysign(hi - lo, b[1] - a[1]) / 2 / count);
            }
        }
    }
}

static void shade(dde_panel *panel, const dde_chart *chart, const dde_region *region, int colour,
                  const char *title) {
    dde_series *series = dde_panel_series(panel, DDE_STYLE_SHADE, colour, title);
    for (int k = 0; k < region->count; k++) {
        shade_polygon(series, &region->polygons[k], chart->ranges[1].hi - chart->ranges[1].lo);
    }
}

/* `pens` are for the three criticalities, and then the kinds of curve after Hopf. */
static void draw_curve(dde_series *const *pens, const dde_chart_curve *curve) {
    const dde_series *drawing = NULL;
    for (int k = 0; k + 1 < curve->n_points; k++) {
        const dde_chart_point *a = &curve->points[k], *b = a + 1;
        dde_series *pen = curve->kind == DDE_CURVE_HOPF ? pens[dde_criticality_between(a, b)]
                                                        : pens[2 + curve->kind];
        if (pen != drawing) {
            dde_series_add(pen, NAN, NAN);
            dde_series_add(pen, a->values[0], a->values[1]);
        }
        dde_series_add(pen, b->values[0], b->values[1]);
        drawing = pen;
    }
}

static bool is_crowded(const dde_panel *panel, const dde_chart *chart, const double *values) {
    const dde_range *ranges = chart->ranges;
    for (int k = 0; k < panel->n_marks; k++) {
        if (fabs(panel->marks[k].x - values[0]) < CROWDED * (ranges[0].hi - ranges[0].lo) &&
            fabs(panel->marks[k].y - values[1]) < CROWDED * (ranges[1].hi - ranges[1].lo)) {
            return true;
        }
    }
    return false;
}

/* Those on the boundary of the stable region are labelled first; the rest only if they are few. */
static void mark_points(dde_panel *panel, const dde_chart *chart) {
    static const char *const labels[] = {[DDE_GENERALIZED_HOPF] = "GH",
                                         [DDE_DOUBLE_HOPF] = "HH",
                                         [DDE_ZERO_HOPF] = "ZH",
                                         [DDE_BOGDANOV_TAKENS] = "BT",
                                         [DDE_CUSP] = "CP"};
    const int n_passes = chart->n_special <= MOST_LABELS ? 2 : 1;
    for (int pass = 0; panel && pass < n_passes; pass++) {
        for (int k = chart->n_special - 1; k >= 0; k--) {
            const dde_chart_special *special = &chart->special[k];
            if ((special->unstable != 0) == pass) {
                dde_panel_mark(panel, special->values[0], special->values[1],
                               is_crowded(panel, chart, special->values) ? ""
                                                                         : labels[special->kind]);
            }
        }
    }
}

void dde_chart_figure(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_chart *chart = result;
    const dde_range *ranges = chart->ranges;
    const dde_param *params = system->model->params;
    dde_panel *panel = dde_figure_panel(
        figure, chart->is_confirmed ? "Stability chart" : "Stability chart (not confirmed)",
        params[ranges[0].param].name, params[ranges[1].param].name);
    dde_panel_limits(panel, ranges[0].lo, ranges[0].hi, ranges[1].lo, ranges[1].hi);
    shade(panel, chart, &chart->absent, GREY, "equilibrium absent");
    shade(panel, chart, &chart->stable, GREEN, "stable");
    dde_series *pens[6];
    pens[DDE_SUPERCRITICAL] = dde_panel_series(panel, DDE_STYLE_SOLID, BLUE, "supercritical Hopf");
    pens[DDE_SUBCRITICAL] =
        dde_panel_series(panel, DDE_STYLE_DASHED, VERMILION, "subcritical Hopf");
    pens[DDE_DEGENERATE] = dde_panel_series(panel, DDE_STYLE_SOLID, GREY, "Hopf");
    pens[2 + DDE_CURVE_FOLD] = dde_panel_series(panel, DDE_STYLE_SOLID, DDE_BLACK, "fold");
    pens[2 + DDE_CURVE_TRANSCRITICAL] =
        dde_panel_series(panel, DDE_STYLE_SOLID, PURPLE, "transcritical");
    pens[2 + DDE_CURVE_PITCHFORK] = dde_panel_series(panel, DDE_STYLE_SOLID, ORANGE, "pitchfork");
    for (int k = 0; k < chart->n_curves; k++) {
        draw_curve(pens, &chart->curves[k]);
    }
    mark_points(panel, chart);
}
