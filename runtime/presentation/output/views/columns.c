#include "presentation/output/views/columns.h"

#include "rest/equilibria/point.h"

#include <math.h>

enum {
    MOST_PANELS = 4,
    MOST_CURVES = 8,
    MOST_POINTS = 5000 /* of a curve */
};

dde_columns dde_columns_of(const dde_system *system, const dde_simulate_options *options,
                           bool is_elastic, dde_pool *pool) {
    const dde_model *model = system->model;
    const int n_values = model->n_visible + options->outputs.count;
    const int n_factors = options->integrator.n_tangents, count = n_values * (1 + n_factors);
    const dde_columns columns = {system,
                                 options,
                                 n_values,
                                 count,
                                 is_elastic,
                                 DDE_NEW(pool, const char *, n_factors),
                                 DDE_NEW(pool, double, n_factors),
                                 DDE_NEW(pool, double, count)};
    for (int j = 0; j < n_factors && !pool->failed; j++) {
        const dde_factor factor = options->integrator.factors[j];
        const bool is_param = factor.kind == DDE_FACTOR_PARAM;
        columns.sizes[j] =
            is_param ? system->c[factor.index] : dde_start_value(system, factor.index);
        columns.factor_names[j] =
            is_param ? model->params[factor.index].name
                     : dde_pool_printf(pool, "%s%s", model->states[factor.index].name,
                                       factor.kind == DDE_FACTOR_START ? "(0)" : "");
    }
    return columns;
}

const char *dde_column_name(const dde_columns *columns, int k) {
    const dde_model *model = columns->system->model;
    return k < model->n_visible ? model->states[k].name
                                : dde_output_name(&columns->options->outputs, k - model->n_visible);
}

const double *dde_columns_row(const dde_columns *columns, const double *x) {
    const int n = columns->n_values;
    for (int k = 0; columns->is_elastic && k < columns->count; k++) {
        columns->row[k] = k < n ? x[k] : x[k] * columns->sizes[k / n - 1] / x[k % n] + 0.0;
    }
    return columns->is_elastic ? columns->row : x;
}

static void begin_figure(const dde_columns *columns, dde_figure *figure) {
    for (int k = 0; k < columns->n_values && k < MOST_PANELS; k++) {
        const char *label = dde_pool_printf(
            &figure->pool,
            columns->is_elastic ? "elasticity of %s" : "p times the derivative of %s in p",
            dde_column_name(columns, k));
        dde_panel *panel = dde_figure_panel(figure, NULL, "t", label);
        for (int j = 0; j < columns->options->integrator.n_tangents && j < MOST_CURVES; j++) {
            const bool is_unscaled = columns->sizes[j] == 0 && !columns->is_elastic;
            dde_panel_series(panel, DDE_STYLE_SOLID, j,
                             dde_pool_printf(&figure->pool, "%s%s", columns->factor_names[j],
                                             is_unscaled ? " (times 1)" : ""));
        }
    }
}

/* Each derivative is scaled by its factor, so that they all have the units of the value. */
void dde_columns_draw(const dde_columns *columns, double t, const double *row, dde_figure *figure) {
    if (!figure->panels) {
        begin_figure(columns, figure);
    }
    const dde_series *first = figure->panels ? figure->panels->series : NULL;
    if (first && first->n_points > 0 &&
        t - first->points[first->n_points - 1].x <
            (columns->options->until - first->points[0].x) / MOST_POINTS) {
        return;
    }
    for (const dde_panel *panel = figure->panels; panel; panel = panel->next, row++) {
        int j = 0;
        for (dde_series *series = panel->series; series; series = series->next, j++) {
            const double scale =
                columns->is_elastic || columns->sizes[j] == 0 ? 1 : columns->sizes[j];
            dde_series_add(series, t, scale * row[(j + 1) * columns->n_values]);
        }
    }
}
