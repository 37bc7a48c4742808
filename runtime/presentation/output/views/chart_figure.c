/* The chart as a picture: regions, then curves, then special points. */
#include "presentation/output/views/parts.h"
#include "space/modes/lattice.h"

#include <math.h>

enum {
    MOST_LABELS = 24,
    MOST_NAMED = 7 /* kinds of curve in space, besides those on the boundary */
};

static const double ON_OUTLINE = 2e-3; /* of the ranges: a few times the error of an outline */

static double complex in_unit_square(const dde_chart *chart, const double values[2]) {
    const dde_range *r = chart->ranges;
    return (values[0] - r[0].lo) / (r[0].hi - r[0].lo) +
           I * ((values[1] - r[1].lo) / (r[1].hi - r[1].lo));
}

static bool is_on_outline(const dde_chart *chart, const dde_chart_point *point) {
    const double complex z = in_unit_square(chart, point->values);
    for (int j = 0; j < chart->stable.count; j++) {
        const dde_polygon *it = &chart->stable.polygons[j];
        for (int k = 0; k < it->n_corners; k++) {
            const double complex start = in_unit_square(chart, it->corners[k]);
            const double complex edge =
                in_unit_square(chart, it->corners[(k + 1) % it->n_corners]) - start;
            const double share = edge == 0 ? 0 : fmin(fmax(creal((z - start) / edge), 0), 1);
            if (cabs(start + share * edge - z) < ON_OUTLINE) {
                return true;
            }
        }
    }
    return false;
}

/* Where two equilibria cross, the stable one may be the one that the chart does not follow. */
bool dde_bounds_stability(const dde_chart *chart, const dde_chart_curve *curve, int k) {
    const dde_chart_point *point = &curve->points[k], *next = point + (k + 1 < curve->n_points);
    const bool may_be_other = chart->has_regions && (curve->kind == DDE_CURVE_TRANSCRITICAL ||
                                                     curve->kind == DDE_CURVE_PITCHFORK);
    return point->unstable == 0 &&
           (!may_be_other || (is_on_outline(chart, point) && is_on_outline(chart, next)));
}

void dde_add_polygons(dde_series *area, const dde_region *region) {
    for (int k = 0; k < region->count; k++) {
        const dde_polygon *polygon = &region->polygons[k];
        for (int j = 0; j < polygon->n_corners; j++) {
            dde_series_add(area, polygon->corners[j][0], polygon->corners[j][1]);
        }
        dde_series_add(area, NAN, NAN);
    }
}

/* The curves fall into classes, each with its colour and its entry in the legend: by kind and
 * criticality, or in space by kind and mode. This is the class of a curve after its k-th point. */
static int class_between(const dde_chart *chart, const dde_chart_curve *curve, int k) {
    if (chart->n_modes > 0) {
        int place = 0;
        while (chart->modes[place] != curve->mode) {
            place++;
        }
        return place * (DDE_CURVE_TURING + 1) + (int)curve->kind;
    }
    return curve->kind == DDE_CURVE_HOPF
               ? (int)dde_criticality_between(&curve->points[k], &curve->points[k + 1])
               : DDE_DEGENERATE + (int)curve->kind;
}

/* Adds the parts of this class that are on the boundary of a stable region, or those that are not.
 * True if there are any. */
static bool draw_curves(dde_series *series, const dde_chart *chart, int class, bool on_boundary) {
    for (int c = 0; c < chart->n_curves; c++) {
        const dde_chart_curve *curve = &chart->curves[c];
        for (int k = 0; k + 1 < curve->n_points; k++) {
            const dde_chart_point *point = &curve->points[k];
            if (class_between(chart, curve, k) == class &&
                dde_bounds_stability(chart, curve, k) == on_boundary) {
                dde_series_segment(series, point->values, point[1].values);
            }
        }
    }
    return series && series->n_points > 0;
}

/* The boundary is bold and the rest thin, with one entry in the legend for both. Of the other
 * equilibria only the boundaries are drawn. */
void dde_draw_chart_curves(dde_panel *panel, const dde_chart *chart, int n_others,
                           const dde_chart *others) {
    static const struct {
        int colour;
        const char *title;
    } classes[] = {{DDE_BLUE, "supercritical Hopf"},
                   {DDE_VERMILION, "subcritical Hopf"},
                   {DDE_GREY, "Hopf"},
                   {DDE_BLACK, "fold"},
                   {DDE_PURPLE, "transcritical"},
                   {DDE_SKY, "pitchfork"}};
    for (int class = 0; class < (int)(sizeof classes / sizeof *classes); class ++) {
        const bool is_dashed = class == DDE_SUBCRITICAL;
        dde_series *bold = dde_panel_series(panel, is_dashed ? DDE_STYLE_DASHED : DDE_STYLE_SOLID,
                                            classes[class].colour, classes[class].title);
        for (int k = 0; k < n_others; k++) {
            draw_curves(bold, &others[k], class, true);
        }
        const char *title = draw_curves(bold, chart, class, true) ? NULL : classes[class].title;
        dde_series *thin =
            dde_panel_series(panel, is_dashed ? DDE_STYLE_THIN_DASHED : DDE_STYLE_THIN,
                             classes[class].colour, title);
        draw_curves(thin, chart, class, false);
    }
}

/* A colour for each mode. Hopf curves are solid, and those of real roots dotted. */
static void draw_modes(dde_panel *panel, const dde_model *model, const dde_chart *chart) {
    for (int class = 0, n_named = 0; class < chart->n_modes * (DDE_CURVE_TURING + 1); class ++) {
        const int mode = class / (DDE_CURVE_TURING + 1);
        const dde_curve_kind kind = class % (DDE_CURVE_TURING + 1);
        const bool is_hopf = kind == DDE_CURVE_HOPF;
        const char *title = dde_pool_printf(panel->pool, "%s, mode %s", dde_curve_names[kind].name,
                                            dde_mode_name(model, chart->modes[mode], panel->pool));
        const bool bounds = draw_curves(
            dde_panel_series(panel, is_hopf ? DDE_STYLE_SOLID : DDE_STYLE_DOTTED, mode, title),
            chart, class, true);
        const bool is_named = !bounds && n_named < MOST_NAMED;
        dde_series *thin =
            dde_panel_series(panel, is_hopf ? DDE_STYLE_THIN : DDE_STYLE_THIN_DOTTED,
                             bounds || is_named ? mode : DDE_GREY, is_named ? title : NULL);
        n_named += draw_curves(thin, chart, class, false) && is_named;
    }
}

/* Those on the boundary of the stable region are labelled first; the rest only if they are few. */
void dde_mark_chart_points(dde_panel *panel, const dde_chart *chart) {
    const int n_passes = chart->n_special <= MOST_LABELS && chart->n_modes == 0 ? 2 : 1;
    for (int pass = 0; pass < n_passes; pass++) {
        for (int k = chart->n_special - 1; k >= 0; k--) {
            const dde_chart_special *special = &chart->special[k];
            if ((special->unstable != 0) == pass) {
                dde_panel_mark(panel, special->values[0], special->values[1],
                               dde_special_names[special->kind].label);
            }
        }
    }
}

dde_panel *dde_chart_panel(dde_figure *figure, const dde_system *system, const dde_chart *chart,
                           const char *title) {
    const dde_range *ranges = chart->ranges;
    const dde_param *params = system->model->params;
    dde_panel *panel =
        dde_figure_panel(figure, title, params[ranges[0].param].name, params[ranges[1].param].name);
    dde_panel_limits(panel, ranges[0].lo, ranges[0].hi, ranges[1].lo, ranges[1].hi);
    return panel;
}

void dde_draw_chart(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_chart *chart = result;
    dde_panel *panel = dde_chart_panel(figure, system, chart,
                                       !chart->has_regions   ? "Stability chart (partial)"
                                       : chart->is_confirmed ? "Stability chart"
                                                             : "Stability chart (not confirmed)");
    dde_add_polygons(dde_panel_series(panel, DDE_STYLE_AREA, DDE_GREY, "equilibrium absent"),
                     &chart->absent);
    dde_add_polygons(dde_panel_series(panel, DDE_STYLE_AREA, DDE_GREEN, "stable"), &chart->stable);
    if (chart->n_modes > 0) {
        draw_modes(panel, system->model, chart);
    } else {
        dde_draw_chart_curves(panel, chart, 0, NULL);
    }
    dde_mark_chart_points(panel, chart);
}
