#include "presentation/output/views/parts.h"

#include "solutions/lyapunov/lyapunov.h"

#include <math.h>

enum {
    MOST_IN_LEGEND = 6
};

static const char *meaning(const dde_lyapunov *result) {
    if (isnan(result->exponents[0]) || result->is_drifting) {
        return "The run does not show what kind of motion this is.";
    }
    if (dde_lyapunov_sign(result, 0) > 0) {
        return "The largest exponent is positive: nearby solutions part exponentially. That is "
               "chaos, unless this solution grows without bound or sits on an unstable state.";
    }
    if (dde_lyapunov_sign(result, 0) < 0) {
        return result->is_forced ? "The largest exponent is negative: nearby solutions converge "
                                   "on one response to the forcing."
                                 : "The largest exponent is negative: the solution comes to rest.";
    }
    if (result->count > 1 && dde_lyapunov_sign(result, 1) < 0 && !result->is_forced) {
        return "The largest exponent cannot be told from zero and the next is negative, as on a "
               "stable cycle or a line of equilibria.";
    }
    return "The largest exponent cannot be told from zero, so this run shows no chaos.";
}

static void list_exponents(dde_table *table, const void *data) {
    (void)data;
    DDE_COLUMNS(table, {"number", .path = DDE_ROW_NUMBER},
                {"exponent", .path = DDE_ROW_VALUE, .digits = 5, .absent = "not resolved"},
                {"error", .path = "$.errors.*", .digits = 2, .absent = ""});
    dde_table_rows(table, "exponents.*");
}

static void write_text(dde_document *out, const dde_system *system, const void *data) {
    (void)system;
    const dde_lyapunov *result = data;
    dde_say(out, "Lyapunov exponents per unit of time, from t = %s to %s, with 95%% intervals:",
            dde_show(result->transient).text, dde_show(result->until).text);
    list_exponents(dde_add_table(out), data);
    dde_say(out, "%s", meaning(result));
    if (isnan(result->dimension)) {
        dde_say_also(out,
                     "The Kaplan-Yorke dimension needs more exponents: enough for a negative sum.");
    } else {
        dde_say_also(out, "The Kaplan-Yorke dimension is %.3g.", result->dimension);
    }
}

static json_t *to_json(const dde_system *system, const void *data) {
    (void)system;
    const dde_lyapunov *result = data;
    return json_pack("{so so so sf sf sb}", "exponents",
                     dde_json_numbers(result->count, result->exponents), "errors",
                     dde_json_numbers(result->count, result->errors), "dimension",
                     dde_json_number(result->dimension), "transient", result->transient, "until",
                     result->until, "settled", !result->is_drifting);
}

static double time_of(const dde_lyapunov *result, int checkpoint) {
    return result->transient +
           (result->until - result->transient) * (checkpoint + 1) / DDE_LYAPUNOV_CHECKPOINTS;
}

static void draw(dde_figure *figure, const dde_system *system, const void *data) {
    (void)system;
    const dde_lyapunov *result = data;
    dde_panel *panel = dde_figure_panel(figure, "Lyapunov exponents", "t", "running estimate");
    dde_panel_limits(panel, result->transient, result->until, 0, 0);
    dde_panel_guide(panel, result->transient, 0, result->until, 0);
    for (int k = 0; k < result->count && !isnan(result->exponents[k]); k++) {
        const char *title = dde_pool_printf(&figure->pool, "lambda%d", k + 1);
        dde_series *series = dde_panel_series(panel, DDE_STYLE_SOLID, k,
                                              result->count <= MOST_IN_LEGEND ? title : NULL);
        for (int checkpoint = 0; checkpoint < DDE_LYAPUNOV_CHECKPOINTS; checkpoint++) {
            dde_series_add(series, time_of(result, checkpoint),
                           result->running[checkpoint * result->count + k]);
        }
    }
}

const dde_view dde_lyapunov_view = {
    .tree = to_json, .text = write_text, .csv = list_exponents, .figure = draw};
