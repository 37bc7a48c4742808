#include "presentation/output/views/fluctuations.h"

#include "presentation/output/views/parts.h"

#include <math.h>

enum {
    MOST_CURVES = 8,
    MOST_CORRELATED = 6 /* states, in the text */
};

static json_t *invasion_tree(const dde_model *model, const void *item) {
    const dde_noisy_invasion *invasion = item;
    const int sign = dde_invasion_sign(invasion);
    return json_pack(
        "{so so so so so so so}", "states", dde_json_names(model, invasion->invader.members),
        "equilibrium", dde_json_state(model, invasion->resident), "rate",
        dde_json_number(invasion->rate), "error", dde_json_number(invasion->error),
        "rate_without_noise", dde_json_number(invasion->invader.rate), "invades",
        sign ? json_boolean(sign > 0) : json_null(), "reason", dde_json_text(invasion->doubt));
}

static json_t *invasions_tree(const dde_system *system, const void *result) {
    const dde_noisy_invasions *all = &((const dde_noise_study *)result)->invasions;
    return json_pack("{so}", "invaders",
                     DDE_JSON_LIST(invasion_tree, system->model, all->count, all->items));
}

static void invasions_text(dde_document *out, const dde_system *system, const void *result) {
    static const char *const verdicts[] = {"dies out", "undecided", "invades"};
    const dde_noisy_invasions *all = &((const dde_noise_study *)result)->invasions;
    dde_table *table = dde_say_table(out, "The mean growth rate of a rare species' logarithm:");
    DDE_TABLE_ROW(table, "species", "at", "without noise", "with noise", "error", "verdict");
    for (const dde_noisy_invasion *own = all->items; own < all->items + all->count; own++) {
        const char *names = dde_list_states((dde_list){.pool = out->pool}, system->model,
                                            own->invader.members, true);
        DDE_TABLE_ROW(table, names, dde_show_state(out->pool, system->model, own->resident),
                      dde_pool_printf(out->pool, "%.4g", own->invader.rate),
                      isnan(own->rate) ? "-" : dde_pool_printf(out->pool, "%.4g", own->rate),
                      isnan(own->rate) ? "-" : dde_pool_printf(out->pool, "%.1g", own->error),
                      verdicts[1 + dde_invasion_sign(own)]);
    }
    for (const dde_noisy_invasion *own = all->items; own < all->items + all->count; own++) {
        if (own->doubt) {
            dde_say(out, "Row %d is undecided: %s.", (int)(own - all->items) + 1, own->doubt);
        }
    }
    if (all->count == 0 && !((const dde_noise_study *)result)->linear.sd) {
        dde_say(out, "No equilibrium was found from which a species is absent.");
    }
}

static void invasions_csv(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {"species", .path = "states.0"}, DDE_KEY("rate"), DDE_KEY("error"),
                DDE_KEY("rate_without_noise"), DDE_KEY("invades"));
    dde_table_states(table, "equilibrium", table->model->n_visible);
    dde_table_rows(table, "invaders.*");
}

static json_t *tree_of(const dde_system *system, const void *result) {
    const dde_fluctuations *linear = &((const dde_noise_study *)result)->linear;
    const dde_model *model = system->model;
    const int n = model->n_visible;
    json_t *tree = json_pack(
        "{so so so so so so so}", "equilibrium", dde_json_state(model, linear->equilibrium),
        "rightmost", dde_json_complex(linear->rightmost), "sd", dde_json_state(model, linear->sd),
        "error", dde_json_number(linear->error), "simulated_sd",
        dde_json_state(model, linear->simulated), "weak_noise",
        linear->strength ? json_boolean(linear->strength == DDE_NOISE_WEAK) : json_null(), "omega",
        dde_json_numbers(DDE_SPECTRUM_POINTS, linear->frequencies));
    for (int i = 0; i < n; i++) {
        const char *name = model->states[i].name;
        dde_json_put(tree, "correlations", name,
                     dde_json_state(model, linear->correlations + i * n));
        dde_json_put(tree, "peak_period", name,
                     dde_json_number(linear->peaks[i] > 0 ? 2 * M_PI / linear->peaks[i] : NAN));
        dde_json_put(tree, "spectrum", name,
                     dde_json_column(DDE_SPECTRUM_POINTS, linear->spectrum + i, n));
    }
    json_object_update_new(tree, invasions_tree(system, result));
    return tree;
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    const dde_fluctuations *linear = &((const dde_noise_study *)result)->linear;
    const dde_model *model = system->model;
    const int n = model->n_visible, n_correlated = n > 1 && n <= MOST_CORRELATED ? n : 0;
    dde_say(out, "Without noise the equilibrium %s is stable, and its rightmost root is %s.",
            dde_show_state(out->pool, model, linear->equilibrium),
            dde_show_complex(linear->rightmost).text);
    dde_table *table = dde_say_table(out, "Weak noise drives these fluctuations about it:");
    for (const char *const *head =
             (const char *const[]){"state", "sd", "in runs", "peak period", NULL};
         *head; head++) {
        dde_table_cell(table, "%s", *head);
    }
    for (int j = 0; j < n_correlated; j++) {
        dde_table_cell(table, "correlation with %s", model->states[j].name);
    }
    dde_table_end_row(table);
    bool has_peak = false;
    for (int i = 0; i < n; i++) {
        has_peak |= linear->peaks[i] > 0;
        dde_table_cell(table, "%s", model->states[i].name);
        dde_table_number(table, linear->sd[i]);
        dde_table_cell(table, isnan(linear->simulated[i]) ? "-" : "%.3g", linear->simulated[i]);
        dde_table_cell(
            table, "%s",
            dde_show_optional(linear->peaks[i] > 0 ? 2 * M_PI / linear->peaks[i] : NAN).text);
        for (int j = 0; j < n_correlated; j++) {
            dde_table_cell(table, isnan(linear->correlations[i * n + j]) ? "-" : "%.4f",
                           linear->correlations[i * n + j]);
        }
        dde_table_end_row(table);
    }
    dde_say(
        out, "%s%s",
        has_peak
            ? "A peak in the spectrum is a quasi-cycle: the noise keeps a damped oscillation going."
            : "No spectrum has a peak, so there is no quasi-cycle.",
        linear->strength == DDE_NOISE_WEAK ? " Runs with the full noise agree to within 10%." : "");
    invasions_text(out, system, result);
}

static void write_csv(dde_table *table, const void *result) {
    const dde_fluctuations *linear = &((const dde_noise_study *)result)->linear;
    const int n = table->model->n_visible;
    dde_csv_text(&table->csv, "omega");
    for (int i = 0; i < n; i++) {
        dde_csv_text(&table->csv, "power_%s", table->model->states[i].name);
    }
    dde_csv_end_row(&table->csv);
    for (int k = 0; k < DDE_SPECTRUM_POINTS; k++) {
        dde_csv_number(&table->csv, linear->frequencies[k]);
        dde_csv_numbers(&table->csv, n, linear->spectrum + k * n);
        dde_csv_end_row(&table->csv);
    }
}

/* Each spectrum is divided by its variance, so that states in any units share the axis. */
static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    const dde_fluctuations *linear = &((const dde_noise_study *)result)->linear;
    const int n = system->model->n_visible;
    dde_panel *panel = dde_figure_panel(figure, "Power spectrum", "omega", "power over variance");
    dde_panel_limits(panel, linear->frequencies[0], linear->frequencies[DDE_SPECTRUM_POINTS - 1], 0,
                     0);
    panel->x.logarithmic = panel->y.logarithmic = true;
    for (int i = 0, n_drawn = 0; i < n && n_drawn < MOST_CURVES; i++) {
        const double variance = linear->sd[i] * linear->sd[i];
        dde_series *curve =
            dde_panel_series(panel, DDE_STYLE_SOLID, i, system->model->states[i].name);
        for (int k = 0; k < DDE_SPECTRUM_POINTS && variance > 0; k++) {
            dde_series_add(curve, linear->frequencies[k], linear->spectrum[k * n + i] / variance);
            if (n_drawn == 0 && linear->frequencies[k] == linear->peaks[i]) {
                dde_panel_mark(
                    panel, linear->peaks[i], linear->spectrum[k * n + i] / variance,
                    dde_pool_printf(&figure->pool, "period %.4g", 2 * M_PI / linear->peaks[i]));
            }
        }
        n_drawn += variance > 0;
    }
}

const dde_view dde_fluctuations_view = {tree_of, write_text, write_csv, draw, NULL};
const dde_view dde_noisy_invasions_view = {invasions_tree, invasions_text, invasions_csv, NULL,
                                           NULL};
