/* The columns of a simulation: their names, their header in CSV, their tree, and the figure of
 * the sensitivities. */
#include "presentation/output/views/trajectory.h"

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

/* Of the state or term, for k below n_values. */
static const char *column_name(const dde_columns *columns, int k) {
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

void dde_trajectory_csv_header(FILE *out, const dde_columns *columns) {
    dde_csv csv = {out, false};
    dde_csv_text(&csv, "t");
    for (int k = 0; k < columns->count; k++) {
        const char *name = column_name(columns, k % columns->n_values);
        if (k < columns->n_values) {
            dde_csv_text(&csv, "%s", name);
        } else {
            dde_csv_text(&csv, columns->is_elastic ? "dlog %s/dlog %s" : "d%s/d%s", name,
                         columns->factor_names[k / columns->n_values - 1]);
        }
    }
    dde_csv_end_row(&csv);
}

/* The columns from `first` to before `end`, by their names. */
static json_t *series_by_name(const dde_columns *columns, const dde_spool *spool, int first,
                              int end) {
    json_t *object = json_object();
    for (int k = first; k < end; k++) {
        json_object_set_new(object, column_name(columns, k), dde_spool_placeholder(spool));
    }
    return object;
}

json_t *dde_trajectory_tree(const dde_columns *columns, const dde_spool *spool) {
    const int n_visible = columns->system->model->n_visible, n = columns->n_values;
    json_t *factors = columns->count > n ? json_object() : NULL;
    for (int j = 0; j < columns->count / n - 1; j++) {
        json_object_set_new(factors, columns->factor_names[j],
                            series_by_name(columns, spool, 0, n));
    }
    return json_pack("{so so so* so*}", "t", dde_spool_placeholder(spool), "state",
                     series_by_name(columns, spool, 0, n_visible), "outputs",
                     n > n_visible ? series_by_name(columns, spool, n_visible, n) : NULL,
                     columns->is_elastic ? "elasticity" : "sensitivity", factors);
}

void dde_add_run(json_t *tree, const dde_simulation *result, const char *failure) {
    const dde_integrator_stats *stats = &result->stats;
    json_object_update_new(
        tree, json_pack("{sI sI sI sI sI so so so so so}", "steps", (json_int_t)stats->steps,
                        "implicit_steps", (json_int_t)stats->implicit_steps, "rejected_steps",
                        (json_int_t)stats->rejected, "evaluations", (json_int_t)stats->evaluations,
                        "pulses", (json_int_t)stats->pulses, "rtol", dde_json_number(result->rtol),
                        "reached", dde_json_number(result->reached), "failure",
                        dde_json_text(failure), "error", dde_json_number(result->error),
                        "reliable_until", dde_json_number(result->reliable_until)));
}

static void begin_figure(const dde_columns *columns, dde_figure *figure) {
    for (int k = 0; k < columns->n_values && k < MOST_PANELS; k++) {
        const char *label = dde_pool_printf(
            &figure->pool,
            columns->is_elastic ? "elasticity of %s" : "p times the derivative of %s in p",
            column_name(columns, k));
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
