/* Sensitivity over ranges: partial rank correlations on a Latin hypercube. */
#include "studies/sensitivity/global.h"

#include "presentation/output/views/parts.h"

#include <math.h>

enum {
    MOST_RINGS = 300 /* more samples are drawn as dots */
};

static const double LEAST_P = 0.001; /* that the table shows */

static const char *range_name(const dde_system *system, const dde_global *global, int k) {
    return system->model->params[global->options->ranges[k].param].name;
}

static const char *outcome_name(const dde_global *global, dde_pool *pool) {
    static const char *const kinds[] = {"critical", "mean",    "peak of", "time of the peak of",
                                        "final",    "value of"};
    return dde_pool_printf(pool, "%s %s", kinds[global->options->kind], global->options->of.name);
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_global *global = result;
    const dde_global_options *options = global->options;
    dde_table *table = dde_say_table(
        out,
        "Over %d samples of a Latin hypercube, the %s has the median %.4g, and 95%% of its values "
        "lie between %.4g and %.4g. Its partial rank correlations are:",
        global->n_used, outcome_name(global, out->pool), global->quantiles[1], global->quantiles[0],
        global->quantiles[2]);
    DDE_TABLE_ROW(table, "parameter", "range", "PRCC", "95% interval", "p");
    for (int k = 0; k < options->n_ranges; k++) {
        const dde_rank_correlation *own = &global->correlations[k];
        dde_table_cell(table, "%s", range_name(system, global, k));
        dde_table_cell(table, "%.7g to %.7g", options->ranges[k].lo, options->ranges[k].hi);
        dde_table_cell(table, "%.3f", own->value);
        dde_table_cell(table, "%.3f to %.3f", own->interval[0], own->interval[1]);
        dde_table_cell(table, own->p_value < LEAST_P ? "< %.3f" : "%.3f",
                       own->p_value < LEAST_P ? LEAST_P : own->p_value);
        dde_table_end_row(table);
    }
    dde_say(out, "Steady trends in these parameters explain %.0f%% of the variation in rank.",
            100 * global->explained);
}

static json_t *to_json(const dde_system *system, const void *result) {
    const dde_global *global = result;
    json_t *prcc = json_object(), *intervals = json_object(), *p = json_object(),
           *values = json_object();
    for (int k = 0; k < global->options->n_ranges; k++) {
        const char *name = range_name(system, global, k);
        json_object_set_new(prcc, name, dde_json_number(global->correlations[k].value));
        json_object_set_new(intervals, name, dde_json_numbers(2, global->correlations[k].interval));
        json_object_set_new(p, name, dde_json_number(global->correlations[k].p_value));
        json_object_set_new(
            values, name,
            dde_json_column(global->n_done, global->values + k, global->options->n_ranges));
    }
    dde_pool scratch = {0};
    json_t *whole = json_pack(
        "{so si si sb so so so so so so so}", "outcome",
        dde_json_text(outcome_name(global, &scratch)), "samples", global->n_done, "used",
        global->n_used, "complete", global->n_done == global->options->count, "prcc", prcc,
        "intervals", intervals, "p_values", p, "explained", dde_json_number(global->explained),
        "quantiles", dde_json_numbers(3, global->quantiles), "values", values, "outcomes",
        dde_json_numbers(global->n_done, global->outcomes));
    dde_pool_free(&scratch);
    return whole;
}

static void write_csv(dde_table *table, const void *result) {
    const dde_global_options *options = ((const dde_global *)result)->options;
    for (int k = 0; k < options->n_ranges; k++) {
        const char *name = table->model->params[options->ranges[k].param].name;
        DDE_COLUMNS(table, {name, .path = dde_pool_printf(table->pool, "$.values.%s.*", name)});
    }
    DDE_COLUMNS(table, {dde_table_text(table, "outcome"), .path = DDE_ROW_VALUE});
    dde_table_rows(table, "outcomes.*");
}

/* The bars, and the samples against the parameter that counts most. */
static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_global *global = result;
    const int n = global->options->n_ranges;
    const char *outcome = outcome_name(global, &figure->pool);
    dde_bar bars[DDE_MOST_SAMPLED];
    int most = 0;
    for (int k = 0; k < n; k++) {
        const dde_rank_correlation *own = &global->correlations[k];
        bars[k] = (dde_bar){range_name(system, global, k), own->value, own->interval[0],
                            own->interval[1]};
        most = fabs(own->value) > fabs(bars[most].value) ? k : most;
    }
    dde_draw_bars(dde_figure_panel(figure, outcome, "partial rank correlation", NULL), n, bars);
    dde_panel *panel =
        dde_figure_panel(figure, "the samples", range_name(system, global, most), outcome);
    dde_series *dots = dde_panel_series(
        panel, global->n_used > MOST_RINGS ? DDE_STYLE_DOTS : DDE_STYLE_RINGS, 0, NULL);
    for (int i = 0; i < global->n_done; i++) {
        dde_series_add(dots, global->values[i * n + most], global->outcomes[i]);
    }
    panel->x.logarithmic = global->options->is_logarithmic;
}

const dde_view dde_global_view = {
    .tree = to_json, .text = write_text, .csv = write_csv, .figure = draw};
