/* The chart as a picture: regions, then curves, then special points. */
#include "presentation/output/views/parts.h"

#include <math.h>

enum {
    MOST_LABELS = 24,
    MOST_NAMED = 7 /* kinds of curve in space, besides those on the boundary */
};

enum {
    BLUE,
    VERMILION,
    GREEN,
    PURPLE,
    ORANGE,
    GREY = 6
};

void dde_shade_region(dde_panel *panel, const dde_region *region, int colour, const char *title) {
    dde_series *series = dde_panel_series(panel, DDE_STYLE_AREA, colour, title);
    for (int k = 0; k < region->count; k++) {
        const dde_polygon *polygon = &region->polygons[k];
        for (int j = 0; j < polygon->n_corners; j++) {
            dde_series_add(series, polygon->corners[j][0], polygon->corners[j][1]);
        }
        dde_series_add(series, NAN, NAN);
    }
}

/* In space, each kind of curve has an ink in each mode. */
static int ink_between(const dde_chart *chart, const dde_chart_curve *curve, int k) {
    if (chart->n_modes > 0) {
        return curve->mode * (DDE_CURVE_TURING + 1) + (int)curve->kind;
    }
    return curve->kind == DDE_CURVE_HOPF
               ? (int)dde_criticality_between(&curve->points[k], &curve->points[k + 1])
               : DDE_DEGENERATE + (int)curve->kind;
}

/* Adds the parts in this ink that are on the boundary of a stable region, or those that are not.
 * True if there are any. */
static bool draw_curves(dde_series *series, const dde_chart *chart, int ink, bool on_boundary) {
    bool has_any = false;
    for (int c = 0; c < chart->n_curves; c++) {
        const dde_chart_curve *curve = &chart->curves[c];
        bool was_drawn = false;
        for (int k = 0; k + 1 < curve->n_points; k++) {
            const dde_chart_point *a = &curve->points[k], *b = a + 1;
            const bool is_drawn =
                ink_between(chart, curve, k) == ink && (a->unstable == 0) == on_boundary;
            if (is_drawn && !was_drawn) {
                dde_series_add(series, NAN, NAN);
                dde_series_add(series, a->values[0], a->values[1]);
            }
            if (is_drawn) {
                dde_series_add(series, b->values[0], b->values[1]);
            }
            was_drawn = is_drawn;
            has_any = has_any || is_drawn;
        }
    }
    return has_any;
}

/* The boundary is bold and the rest thin, with one entry in the legend for both. */
static void draw_inks(dde_panel *panel, const dde_chart *chart) {
    static const struct {
        int colour;
        const char *title;
    } inks[] = {
        {BLUE, "supercritical Hopf"}, {VERMILION, "subcritical Hopf"}, {GREY, "Hopf"},
        {DDE_BLACK, "fold"},          {PURPLE, "transcritical"},       {ORANGE, "pitchfork"}};
    for (int ink = 0; ink < (int)(sizeof inks / sizeof *inks); ink++) {
        const bool is_dashed = ink == DDE_SUBCRITICAL;
        dde_series *bold = dde_panel_series(panel, is_dashed ? DDE_STYLE_DASHED : DDE_STYLE_SOLID,
                                            inks[ink].colour, inks[ink].title);
        const char *title = draw_curves(bold, chart, ink, true) ? NULL : inks[ink].title;
        dde_series *thin = dde_panel_series(
            panel, is_dashed ? DDE_STYLE_THIN_DASHED : DDE_STYLE_THIN, inks[ink].colour, title);
        draw_curves(thin, chart, ink, false);
    }
}

/* A colour for each mode. Hopf curves are solid, and those of real roots dashed. */
static void draw_modes(dde_panel *panel, const dde_chart *chart) {
    for (int ink = 0, n_named = 0; panel && ink < chart->n_modes * (DDE_CURVE_TURING + 1); ink++) {
        const int mode = ink / (DDE_CURVE_TURING + 1);
        const dde_curve_kind kind = ink % (DDE_CURVE_TURING + 1);
        const bool is_hopf = kind == DDE_CURVE_HOPF;
        const char *title =
            dde_pool_printf(panel->pool, "%s, mode %d", dde_curve_kind_text(kind), mode);
        const bool bounds = draw_curves(
            dde_panel_series(panel, is_hopf ? DDE_STYLE_SOLID : DDE_STYLE_DASHED, mode, title),
            chart, ink, true);
        const bool is_named = !bounds && n_named < MOST_NAMED;
        dde_series *thin =
            dde_panel_series(panel, is_hopf ? DDE_STYLE_THIN : DDE_STYLE_THIN_DASHED,
                             bounds || is_named ? mode : GREY, is_named ? title : NULL);
        n_named += draw_curves(thin, chart, ink, false) && is_named;
    }
}

/* Those on the boundary of the stable region are labelled first; the rest only if they are few. */
static void mark_points(dde_panel *panel, const dde_chart *chart) {
    static const char *const labels[] = {
        [DDE_GENERALIZED_HOPF] = "GH", [DDE_DOUBLE_HOPF] = "HH", [DDE_ZERO_HOPF] = "ZH",
        [DDE_BOGDANOV_TAKENS] = "BT",  [DDE_CUSP] = "CP",        [DDE_TURING_HOPF] = "TH",
        [DDE_DOUBLE_TURING] = "TT"};
    const int n_passes = chart->n_special <= MOST_LABELS && chart->n_modes == 0 ? 2 : 1;
    for (int pass = 0; pass < n_passes; pass++) {
        for (int k = chart->n_special - 1; k >= 0; k--) {
            const dde_chart_special *special = &chart->special[k];
            if ((special->unstable != 0) == pass) {
                dde_panel_mark(panel, special->values[0], special->values[1],
                               labels[special->kind]);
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
    dde_shade_region(panel, &chart->absent, GREY, "equilibrium absent");
    dde_shade_region(panel, &chart->stable, GREEN, "stable");
    (chart->n_modes > 0 ? draw_modes : draw_inks)(panel, chart);
    mark_points(panel, chart);
}
