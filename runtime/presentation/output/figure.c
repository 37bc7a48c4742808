#include "presentation/output/figure.h"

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
    return *end;
}

void dde_panel_limits(dde_panel *panel, double x_lo, double x_hi, double y_lo, double y_hi) {
    if (panel) {
        panel->x.lo = x_lo;
        panel->x.hi = x_hi;
        panel->y.lo = y_lo;
        panel->y.hi = y_hi;
    }
}

double dde_panel_row(dde_panel *panel, const char *name) {
    if (!panel) {
        return 0;
    }
    DDE_APPEND(panel->pool, panel->y.names, panel->y.n_names, keep(panel->pool, name));
    panel->y.lo = 0.4 - panel->y.n_names;
    panel->y.hi = 0.6;
    return 1 - panel->y.n_names;
}

void dde_series_bar(dde_series *series, double x, double y) {
    dde_series_add(series, 0, y - 0.3);
    dde_series_add(series, x, y + 0.3);
}

void dde_panel_z(dde_panel *panel, const char *label, bool is_3d) {
    if (panel) {
        panel->z.label = keep(panel->pool, label);
        panel->is_3d = is_3d;
    }
}

dde_series *dde_panel_series(dde_panel *panel, dde_style style, int colour, const char *title) {
    if (!panel) {
        return NULL;
    }
    dde_series **end = &panel->series;
    while (*end) {
        end = &(*end)->next;
    }
    const dde_series series = {
        .pool = panel->pool, .style = style, .colour = colour, .title = keep(panel->pool, title)};
    *end = DDE_COPY(panel->pool, dde_series, &series, 1);
    return *end;
}

void dde_panel_mark(dde_panel *panel, double x, double y, const char *text) {
    if (panel) {
        DDE_APPEND(panel->pool, panel->marks, panel->n_marks,
                   (dde_mark){x, y, keep(panel->pool, text)});
    }
}

void dde_series_add(dde_series *series, double x, double y) {
    dde_series_add_3d(series, x, y, 0);
}

void dde_series_add_3d(dde_series *series, double x, double y, double z) {
    if (series) {
        DDE_APPEND(series->pool, series->points, series->n_points, (dde_vertex){x, y, z});
    }
}
