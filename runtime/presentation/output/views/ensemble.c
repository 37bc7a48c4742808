#include "presentation/output/views/ensemble.h"

#include <math.h>

enum {
    N_STATISTICS = 8,
    N_IN_CSV = 6,
    MOST_PANELS = 4,
    MOST_CURVES = 8,
    MOST_LISTED = 20 /* states and levels, in the text */
};

/* If no run reaches a level, its risk is below this over their number, with 95% confidence. */
static const double RULE_OF_THREE = 3;

static const char *const KEYS[N_STATISTICS] = {"mean",  "se",    "sd",   "median",
                                               "lower", "upper", "bias", "bias_se"};

static double statistic(const dde_tally *cell, int which) {
    const double values[N_STATISTICS] = {
        cell->value.mean,       dde_moments_error(&cell->value), dde_moments_sd(&cell->value),
        cell->quantiles.median, cell->quantiles.lower,           cell->quantiles.upper,
        cell->change.mean,      dde_moments_error(&cell->change)};
    return values[which];
}

static const char *name_of(const dde_ensemble *ensemble, int level) {
    const dde_noisy_problem *problem = ensemble->problem;
    return problem->system.model->states[problem->options.levels[level].state].name;
}

static const dde_moments *risk_change(const dde_ensemble *ensemble, int level) {
    return &ensemble->cells[dde_row_cells(ensemble->problem) + 2L * level].change;
}

/* Even if no run has changed its fate, the next one might have. */
static double error_of_risk_change(const dde_moments *change) {
    return hypot(dde_moments_error(change), 1 / change->count);
}

static json_t *statistics_tree(const dde_ensemble *ensemble) {
    const dde_model *model = ensemble->problem->system.model;
    json_t *tree = json_object();
    for (int which = 0; which < N_STATISTICS; which++) {
        json_t *by_state = json_object();
        for (int i = 0; i < model->n_visible; i++) {
            json_t *series = json_array();
            for (long k = i; k < dde_row_cells(ensemble->problem); k += model->n_visible) {
                json_array_append_new(series,
                                      dde_json_number(statistic(&ensemble->cells[k], which)));
            }
            json_object_set_new(by_state, model->states[i].name, series);
        }
        json_object_set_new(tree, KEYS[which], by_state);
    }
    return tree;
}

static void add_extinction(json_t *tree, const dde_ensemble *ensemble, int level) {
    const dde_extinction *own = &ensemble->extinctions[level];
    const char *name = name_of(ensemble, level);
    dde_json_put(tree, "extinct", name, dde_json_number(own->share));
    dde_json_put(tree, "extinct_se", name, dde_json_number(own->error));
    dde_json_put(tree, "extinct_bias", name, dde_json_number(risk_change(ensemble, level)->mean));
    dde_json_put(tree, "extinct_bias_se", name,
                 dde_json_number(error_of_risk_change(risk_change(ensemble, level))));
    dde_json_put(tree, "extinct_by", name,
                 dde_json_numbers((int)ensemble->problem->rows.count, own->by_row));
    dde_json_put(tree, "extinction_time", name,
                 json_pack("{so so so so so}", "mean",
                           dde_json_number(own->times.count > 0 ? own->times.mean : NAN), "se",
                           dde_json_number(dde_moments_error(&own->times)), "median",
                           dde_json_number(own->quantiles.median), "lower",
                           dde_json_number(own->quantiles.lower), "upper",
                           dde_json_number(own->quantiles.upper)));
}

static json_t *tree_of(const dde_system *system, const void *result) {
    const dde_ensemble *ensemble = &((const dde_shown_ensemble *)result)->ensemble;
    const dde_noisy_problem *problem = ensemble->problem;
    json_t *times = json_array();
    for (long row = 0; row < problem->rows.count; row++) {
        json_array_append_new(times, dde_json_number(dde_row_time(&problem->rows, row)));
    }
    json_t *tree =
        json_pack("{so so sI sI sf sf sb}", "t", times, "ensemble", statistics_tree(ensemble),
                  "runs", (json_int_t)problem->options.runs, "seed",
                  (json_int_t)problem->options.seed, "step", ensemble->step, "strong_order",
                  dde_strong_order(system), "converged", ensemble->is_converged);
    for (int k = 0; k < problem->options.n_levels; k++) {
        add_extinction(tree, ensemble, k);
    }
    return tree;
}

static void write_csv(dde_table *table, const void *result) {
    const dde_ensemble *ensemble = &((const dde_shown_ensemble *)result)->ensemble;
    const dde_noisy_problem *problem = ensemble->problem;
    const int n = table->model->n_visible;
    dde_csv_text(&table->csv, "t");
    for (int k = 0; k < N_IN_CSV * n; k++) {
        dde_csv_text(&table->csv, "%s_%s", KEYS[k % N_IN_CSV],
                     table->model->states[k / N_IN_CSV].name);
    }
    for (int k = 0; k < problem->options.n_levels; k++) {
        dde_csv_text(&table->csv, "extinct_%s", name_of(ensemble, k));
    }
    dde_csv_end_row(&table->csv);
    for (long row = 0; row < problem->rows.count; row++) {
        dde_csv_number(&table->csv, dde_row_time(&problem->rows, row));
        for (int k = 0; k < N_IN_CSV * n; k++) {
            dde_csv_number(&table->csv,
                           statistic(&ensemble->cells[row * n + k / N_IN_CSV], k % N_IN_CSV));
        }
        for (int k = 0; k < problem->options.n_levels; k++) {
            dde_csv_number(&table->csv, ensemble->extinctions[k].by_row[row]);
        }
        dde_csv_end_row(&table->csv);
    }
}

static const char *risk_text(const dde_ensemble *ensemble, int level, dde_pool *pool) {
    const dde_noisy_options *options = &ensemble->problem->options;
    const dde_extinction *own = &ensemble->extinctions[level];
    const char *fall =
        dde_pool_printf(pool, "%s falls to %.7g by t = %.7g", name_of(ensemble, level),
                        options->levels[level].level, options->until);
    if (own->share == 0) {
        return dde_pool_printf(pool,
                               "%s in no run, so the risk is below %.2g with 95%% confidence.",
                               fall, fmin(RULE_OF_THREE / (double)options->runs, 1));
    }
    const dde_moments *change = risk_change(ensemble, level);
    const double error = own->share < 1 ? own->error : 1 / (double)options->runs;
    return dde_pool_printf(pool,
                           "%s with the chance %.4g +- %.2g; the step's bias is %.2g +- %.2g. In "
                           "those runs, the median time is %.4g, and 95%% are from %.4g to %.4g.",
                           fall, own->share, error, change->mean, error_of_risk_change(change),
                           own->quantiles.median, own->quantiles.lower, own->quantiles.upper);
}

void dde_note_ensemble(const dde_ensemble *ensemble, bool with_risks, dde_log *log) {
    const dde_noisy_options *options = &ensemble->problem->options;
    for (int k = 0; k < options->n_levels && k < MOST_LISTED; k++) {
        if (with_risks) {
            dde_note(log, "%s", risk_text(ensemble, k, &log->pool));
        }
        if (ensemble->extinctions[k].quantiles.lower <= options->start) {
            dde_note(log, "%s starts at or below its level, which counts as reaching it.",
                     name_of(ensemble, k));
        }
    }
    dde_note_bias(ensemble, log);
    dde_note_doubts(ensemble, log);
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_ensemble *ensemble = &((const dde_shown_ensemble *)result)->ensemble;
    const dde_noisy_options *options = &ensemble->problem->options;
    const dde_tally *last =
        ensemble->cells + dde_row_cells(ensemble->problem) - system->model->n_visible;
    dde_table *table = dde_say_table(out, "%ld runs, at t = %.7g:", options->runs, options->until);
    DDE_TABLE_ROW(table, "state", KEYS[0], KEYS[1], KEYS[2], KEYS[3], "2.5%", "97.5%");
    for (int i = 0; i < system->model->n_visible && i < MOST_LISTED; i++) {
        dde_table_cell(table, "%s", system->model->states[i].name);
        for (int which = 0; which < N_IN_CSV; which++) {
            dde_table_number(table, statistic(last + i, which));
        }
        dde_table_end_row(table);
    }
    for (int k = 0; k < options->n_levels && k < MOST_LISTED; k++) {
        dde_say(out, "%s", risk_text(ensemble, k, out->pool));
    }
}

static void draw_state(dde_figure *figure, const dde_ensemble *ensemble, int state) {
    const dde_model *model = ensemble->problem->system.model;
    const dde_rows *rows = &ensemble->problem->rows;
    const bool is_first = !figure->panels;
    dde_panel *panel = dde_figure_panel(figure, NULL, "t", model->states[state].name);
    dde_panel_limits(panel, dde_row_time(rows, 0), dde_row_time(rows, rows->count - 1), 0, 0);
    dde_series *band =
        dde_panel_series(panel, DDE_STYLE_AREA, state, is_first ? "95% of the runs" : NULL);
    dde_series *mean = dde_panel_series(panel, DDE_STYLE_SOLID, state, is_first ? "mean" : NULL);
    dde_series *median =
        dde_panel_series(panel, DDE_STYLE_THIN_DASHED, DDE_BLACK, is_first ? "median" : NULL);
    for (long row = 0; row < rows->count; row++) {
        const dde_tally *cell = &ensemble->cells[row * model->n_visible + state];
        dde_series_add(band, dde_row_time(rows, row), cell->quantiles.lower);
        dde_series_add(mean, dde_row_time(rows, row), cell->value.mean);
        dde_series_add(median, dde_row_time(rows, row), cell->quantiles.median);
    }
    for (long row = rows->count - 1; row >= 0; row--) {
        dde_series_add(band, dde_row_time(rows, row),
                       ensemble->cells[row * model->n_visible + state].quantiles.upper);
    }
}

static void draw_risks(dde_figure *figure, const dde_ensemble *ensemble) {
    const dde_noisy_problem *problem = ensemble->problem;
    dde_panel *panel = dde_figure_panel(figure, NULL, "t", "risk so far");
    dde_panel_limits(panel, dde_row_time(&problem->rows, 0), problem->options.until, 0, 0);
    for (int k = 0; k < problem->options.n_levels && k < MOST_CURVES; k++) {
        const dde_extinction_level level = problem->options.levels[k];
        dde_series *risk = dde_panel_series(
            panel, DDE_STYLE_SOLID, level.state,
            dde_pool_printf(&figure->pool, "%s down to %.4g", name_of(ensemble, k), level.level));
        for (long row = 0; row < problem->rows.count; row++) {
            dde_series_add(risk, dde_row_time(&problem->rows, row),
                           ensemble->extinctions[k].by_row[row]);
        }
    }
}

static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_shown_ensemble *shown = result;
    const int n_chosen = shown->drawn->count;
    const int first = shown->drawn->n_maps > 0 ? shown->drawn->maps[0].first : 0;
    const int usual = system->model->n_visible - first < MOST_PANELS
                          ? system->model->n_visible - first
                          : MOST_PANELS;
    for (int k = 0; k < (n_chosen > 0 ? n_chosen : usual); k++) {
        const int state = n_chosen > 0 ? shown->drawn->coordinates[k].state : first + k;
        draw_state(figure, &shown->ensemble, state);
    }
    if (shown->ensemble.problem->options.n_levels > 0) {
        draw_risks(figure, &shown->ensemble);
    }
}

const dde_view dde_ensemble_view = {tree_of, write_text, write_csv, draw, NULL};
