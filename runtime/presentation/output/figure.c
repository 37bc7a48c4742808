#include "presentation/output/figure.h"

#include <math.h>

/* Rows of bars are 1 apart. */
static const double BAR_HEIGHT = 0.6;

static const char *keep(dde_pool *pool, const char *text) {
    return text ? dde_pool_printf(pool, "%s", text) : NULL;
}

dde_panel *dde_figure_panel(dde_figure *figure, const char *title, const char *x_label,
                            const char *y_label) {
    dde_pool *pool = &figure->pool;
    dde_panel **end = &figure->panels;
    while (*end) {
        end = &(*end)->next;
    }
    const dde_panel panel = {.pool = pool,
                             .title = keep(pool, title),
                             .x.label = keep(pool, x_label),
                             .y.label = keep(pool, y_label)};
    *end = DDE_COPY(pool, dde_panel, &panel, 1);
    figure->lost = panel;
    return *end ? *end : &figure->lost;
}

void dde_panel_limits(dde_panel *panel, double x_lo, double x_hi, double y_lo, double y_hi) {
    panel->x.lo = x_lo;
    panel->x.hi = x_hi;
    panel->y.lo = y_lo;
    panel->y.hi = y_hi;
}

double dde_panel_row(dde_panel *panel, const char *name) {
    DDE_APPEND(panel->pool, panel->y.names, panel->y.n_names, keep(panel->pool, name));
    panel->y.lo = 1 - BAR_HEIGHT - panel->y.n_names;
    panel->y.hi = BAR_HEIGHT;
    return 1 - panel->y.n_names;
}

void dde_series_bar(dde_series *series, double x, double y) {
    dde_series_add(series, 0, y - BAR_HEIGHT / 2);
    dde_series_add(series, x, y + BAR_HEIGHT / 2);
}

void dde_panel_z(dde_panel *panel, const char *label, bool is_3d) {
    panel->z.label = keep(panel->pool, label);
    panel->is_3d = is_3d;
}

dde_series *dde_panel_series(dde_panel *panel, dde_style style, int colour, const char *title) {
    dde_series **end = &panel->series;
    while (*end) {
        end = &(*end)->next;
    }
    const dde_series series = {
        .pool = panel->pool, .style = style, .colour = colour, .title = keep(panel->pool, title)};
    *end = DDE_COPY(panel->pool, dde_series, &series, 1);
    return *end;
}

void dde_panel_guide(dde_panel *panel, double x0, double y0, double x1, double y1) {
    dde_series *line = dde_panel_series(panel, DDE_STYLE_GUIDE, DDE_BLACK, NULL);
    dde_series_add(line, x0, y0);
    dde_series_add(line, x1, y1);
}

void dde_series_segment(dde_series *series, const double *from, const double *to) {
    const dde_vertex *last =
        series && series->n_points > 0 ? &series->points[series->n_points - 1] : NULL;
    if (!last || last->x != from[0] || last->y != from[1]) {
        dde_series_add(series, NAN, NAN);
        dde_series_add(series, from[0], from[1]);
    }
    dde_series_add(series, to[0], to[1]);
}

void dde_panel_mark(dde_panel *panel, double x, double y, const char *text) {
    DDE_APPEND(panel->pool, panel->marks, panel->n_marks,
               (dde_mark){x, y, keep(panel->pool, text), false});
}

void dde_series_add(dde_series *series, double x, double y) {
    dde_series_add_3d(series, x, y, 0);
}

void dde_series_add_3d(dde_series *series, double x, double y, double z) {
    if (series) {
        DDE_APPEND(series->pool, series->points, series->n_points, (dde_vertex){x, y, z});
    }
}
