/* A fit: the estimates, their quality, other optima and the fitted stability. */
#include "studies/fit/fit.h"

#include "presentation/output/views/parts.h"

#include <math.h>

enum {
    MOST_CORRELATED = 10, /* a wider table would not fit a terminal */
    MOST_DRAWN = 4,
    MOST_RINGS = 500 /* more data are drawn as dots */
};

static const char *name_of(const dde_fit *fit, int j) {
    return fit->system.model->params[fit->problem->estimated[j].param].name;
}

static const char *misfit_name(const dde_fit *fit) {
    return fit->problem->noise == DDE_NOISE_POISSON ? "deviance" : "RSS";
}

static const char *show_end(const dde_estimate *own, int end, dde_pool *pool) {
    return isnan(own->interval[end])
               ? "?"
               : dde_pool_printf(pool, "%.5g%s", own->interval[end],
                                 own->ends[end] == DDE_SHOWN_ABSENT ? " (bound)" : "");
}

static void print_estimates(dde_document *out, const dde_fit *fit) {
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "parameter", "estimate", fit->is_complete ? "standard error" : NULL,
                  "95% interval");
    for (int j = 0; j < fit->problem->count; j++) {
        const dde_estimate *own = &fit->estimates[j];
        dde_table_cell(table, "%s", name_of(fit, j));
        dde_table_cell(table, "%.5g", own->value);
        if (fit->is_complete) {
            dde_table_cell(table, isnan(own->error) ? "-" : "%.3g", own->error);
            dde_table_cell(table, own->group != DDE_NONE ? "not identifiable" : "%s to %s",
                           show_end(own, 0, out->pool), show_end(own, 1, out->pool));
        }
        dde_table_end_row(table);
    }
}

static void print_quality(dde_document *out, const dde_fit *fit) {
    const dde_data *data = &fit->problem->data;
    dde_list shares = {.pool = out->pool};
    for (int k = 0; k < data->n_observables && k < MOST_CORRELATED; k++) {
        dde_list_add(&shares, "%.1f%% %sin %s", 100 * fmax(fit->agreements[k].explained, 0),
                     k > 0 ? "" : "of the variation ", data->observables[k].name);
    }
    dde_say(out,
            "The %s is %.6g on %d degrees of freedom (sigma %.3g), and AIC is %.2f. The model "
            "explains %s.",
            misfit_name(fit), fit->misfit, data->count - fit->rank, fit->sigma, fit->aic,
            dde_list_text(&shares));
}

static void print_correlations(dde_document *out, const dde_fit *fit) {
    const int count = fit->problem->count;
    dde_table *table = dde_add_table(out);
    for (int i = 0; i < count; i++) {
        dde_table_cell(table, "%s", i == 0 ? "correlation" : name_of(fit, i));
        for (int j = 0; j < (i == 0 ? count - 1 : i); j++) {
            const double value = fit->correlations[i * count + j];
            if (i == 0) {
                dde_table_cell(table, "%s", name_of(fit, j));
            } else {
                dde_table_cell(table, isnan(value) ? "-" : "%.2f", value);
            }
        }
        dde_table_end_row(table);
    }
}

static void print_optima(dde_document *out, const dde_fit *fit) {
    if (fit->n_starts <= 2 && fit->n_optima == 1) {
        dde_say(out,
                "The search was local. With bounds on the parameters it looks for other optima.");
        return;
    }
    dde_say(out, "%d of %d starts ended at this optimum%s", fit->optima[0].n_starts, fit->n_starts,
            fit->n_optima > 1 ? ". The next best are:" : ", and none at another.");
    dde_table *table = dde_add_table(out);
    for (int j = 0; j < fit->problem->count; j++) {
        dde_table_cell(table, "%s", name_of(fit, j));
    }
    DDE_TABLE_ROW(table, misfit_name(fit), "starts");
    for (const dde_local_optimum *own = fit->optima + 1; own < fit->optima + fit->n_optima; own++) {
        for (int j = 0; j < fit->problem->count; j++) {
            dde_table_cell(table, "%.4g", own->values[j]);
        }
        dde_table_cell(table, "%.5g", own->misfit);
        DDE_TABLE_ROW(table, dde_show(own->n_starts).text);
    }
}

static const char *show_interval(const double *ends, dde_pool *pool) {
    return isnan(ends[0]) ? "the data set no interval"
                          : dde_pool_printf(pool, "%.4g to %.4g", ends[0], ends[1]);
}

static void print_margin(dde_document *out, const dde_fit *fit, const dde_margin *own) {
    const char *name = fit->system.model->params[own->param].name;
    const char *doubt = own->is_confirmed ? "" : " The search for crossings was not confirmed.";
    if (own->is_for_all_delays) {
        dde_say(out, "At these estimates it is stable for every value of %s.%s", name, doubt);
        return;
    }
    if (isnan(own->critical)) {
        dde_say(out, "No pair of roots changes that for %s from 0 to %.4g.%s", name, own->searched,
                doubt);
        return;
    }
    const double sign = own->margin < 0 ? -1 : 1;
    const double gap[] = {sign * own->margin_interval[sign < 0],
                          sign * own->margin_interval[sign > 0]};
    dde_say(
        out,
        "Stability changes at %s = %.4g (%s), with cycles of period %.4g. The fitted %s is %.3g "
        "%s that (%s)%s.%s",
        name, own->critical, show_interval(own->interval, out->pool), own->period, name,
        fabs(own->margin), sign < 0 ? "above" : "below", show_interval(gap, out->pool),
        gap[0] <= 0 ? ", so the data cannot say on which side it lies" : "", doubt);
}

static void print_stability(dde_document *out, const dde_fit *fit) {
    const dde_fitted_stability *stability = &fit->stability;
    if (stability->obstacle) {
        dde_say(out, "Stability is not assessed: %s.", stability->obstacle);
        return;
    }
    dde_say(out, "The fitted equilibrium %s is %s.",
            dde_show_state(out->pool, fit->system.model, stability->equilibrium),
            stability->stability == DDE_UNDECIDED ? "of undecided stability"
                                                  : dde_stability_name(stability->stability));
    for (int k = 0; k < stability->n_margins; k++) {
        print_margin(out, fit, &stability->margins[k]);
    }
}

static void write_text(dde_document *out, const dde_system *system, const void *result) {
    (void)system;
    static const char *const methods[] = {"Least squares", "Least squares on the log scale",
                                          "Poisson likelihood"};
    const dde_fit *fit = result;
    dde_say(out, "%s, for %d observations in %s:", methods[fit->problem->noise],
            fit->problem->data.count, fit->problem->data.file);
    print_estimates(out, fit);
    if (!fit->is_complete) {
        dde_say(out, "The fit did not finish. This is the best point so far, with %s %.6g.",
                misfit_name(fit), fit->misfit);
        return;
    }
    print_quality(out, fit);
    if (fit->problem->count > 1 && fit->problem->count <= MOST_CORRELATED) {
        print_correlations(out, fit);
    }
    print_optima(out, fit);
    print_stability(out, fit);
}

static json_t *values_json(const dde_fit *fit, const double *values) {
    return dde_json_varied(fit->system.model, fit->problem->count, fit->problem->estimated, values);
}

static json_t *interval_json(const double *ends) {
    return isnan(ends[0]) && isnan(ends[1]) ? json_null() : dde_json_numbers(2, ends);
}

static void add_estimates(json_t *whole, const dde_fit *fit) {
    json_t *values = json_object(), *errors = json_object(), *intervals = json_object();
    json_t *on_bound = json_array(), *groups = json_array();
    json_t *members[DDE_MOST_ESTIMATED] = {0};
    for (int j = 0; j < fit->problem->count; j++) {
        const dde_estimate *own = &fit->estimates[j];
        json_object_set_new(values, name_of(fit, j), dde_json_number(own->value));
        json_object_set_new(errors, name_of(fit, j), dde_json_number(own->error));
        json_object_set_new(intervals, name_of(fit, j), interval_json(own->interval));
        if (own->is_on_bound) {
            json_array_append_new(on_bound, dde_json_text(name_of(fit, j)));
        }
        if (own->group == j) {
            json_array_append_new(groups, members[j] = json_array());
        }
        if (own->group != DDE_NONE) {
            json_array_append_new(members[own->group], dde_json_text(name_of(fit, j)));
        }
    }
    json_object_update_new(whole, json_pack("{so so so so so}", "parameters", values, "errors",
                                            errors, "intervals", intervals, "on_bound", on_bound,
                                            "unidentifiable", groups));
}

static json_t *correlations_json(const dde_fit *fit) {
    json_t *rows = json_object();
    for (int j = 0; j < fit->problem->count; j++) {
        json_object_set_new(rows, name_of(fit, j),
                            values_json(fit, fit->correlations + j * fit->problem->count));
    }
    return rows;
}

static json_t *optima_json(const dde_fit *fit) {
    json_t *list = json_array();
    for (const dde_local_optimum *own = fit->optima; own < fit->optima + fit->n_optima; own++) {
        json_array_append_new(list, json_pack("{so so si sb}", "parameters",
                                              values_json(fit, own->values), "rss",
                                              dde_json_number(own->misfit), "starts", own->n_starts,
                                              "plausible", own->is_plausible));
    }
    return list;
}

static json_t *observable_json(const dde_fit *fit, int observable) {
    const dde_data *data = &fit->problem->data;
    json_t *columns[] = {json_array(), json_array(), json_array(), json_array()};
    for (int i = 0; i < data->count; i++) {
        const double row[] = {data->items[i].t, data->items[i].value, fit->fitted[i],
                              fit->residuals[i]};
        for (int k = 0; k < 4 && data->items[i].observable == observable; k++) {
            json_array_append_new(columns[k], dde_json_number(row[k]));
        }
    }
    const dde_agreement *own = &fit->agreements[observable];
    return json_pack("{so so so so so so}", "explained", dde_json_number(own->explained),
                     "autocorrelation", dde_json_number(own->autocorrelation), "t", columns[0],
                     "observed", columns[1], "fitted", columns[2], "residuals", columns[3]);
}

static json_t *margin_json(const dde_margin *own) {
    return json_pack("{so so so so so so sb sb}", "critical", dde_json_number(own->critical),
                     "interval", interval_json(own->interval), "margin",
                     dde_json_number(own->margin), "margin_interval",
                     interval_json(own->margin_interval), "period", dde_json_number(own->period),
                     "searched", dde_json_number(own->searched), "stable_for_all_delays",
                     own->is_for_all_delays, "confirmed", own->is_confirmed);
}

static json_t *stability_json(const dde_model *model, const dde_fitted_stability *stability) {
    const bool is_known = !stability->obstacle;
    json_t *delays = json_object();
    for (const dde_margin *own = stability->margins;
         own < stability->margins + stability->n_margins; own++) {
        json_object_set_new(delays, model->params[own->param].name, margin_json(own));
    }
    return json_pack("{so so so so so}", "stable",
                     is_known ? dde_json_stability(stability->stability) : json_null(), "reason",
                     dde_json_text(stability->obstacle), "equilibrium",
                     dde_json_state(model, is_known ? stability->equilibrium : NULL), "rightmost",
                     is_known ? dde_json_complex(stability->rightmost) : json_null(), "delays",
                     delays);
}

static json_t *to_json(const dde_system *system, const void *result) {
    static const char *const scales[] = {"plain", "log", "poisson"};
    const dde_fit *fit = result;
    const dde_data *data = &fit->problem->data;
    json_t *whole = json_object();
    add_estimates(whole, fit);
    json_object_update_new(
        whole,
        json_pack("{so ss si sb sb si sI sI}", "rss", dde_json_number(fit->misfit), "scale",
                  scales[fit->problem->noise], "observations", data->count, "complete",
                  fit->is_complete, "converged", fit->has_converged, "starts", fit->n_starts,
                  "runs", (json_int_t)fit->n_runs, "failed_runs", (json_int_t)fit->n_failed));
    if (!fit->is_complete) {
        return whole;
    }
    json_t *series = json_object();
    for (int k = 0; k < data->n_observables; k++) {
        json_object_set_new(series, data->observables[k].name, observable_json(fit, k));
    }
    json_object_update_new(
        whole,
        json_pack("{si so so so so so so so}", "degrees_of_freedom", data->count - fit->rank,
                  "sigma", dde_json_number(fit->sigma), "log_likelihood",
                  dde_json_number(fit->log_likelihood), "aic", dde_json_number(fit->aic),
                  "correlations", correlations_json(fit), "optima", optima_json(fit), "stability",
                  stability_json(system->model, &fit->stability), "series", series));
    return whole;
}

static void write_csv(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {"parameter", .path = DDE_ROW_KEY}, {"estimate", .path = DDE_ROW_VALUE},
                {"error", .path = "$.errors.*"}, {"lower", .path = "$.intervals.*.0"},
                {"upper", .path = "$.intervals.*.1"});
    dde_table_rows(table, "parameters.*");
}

static void draw_curve(dde_panel *panel, const dde_fit *fit, int observable) {
    const int stride = fit->problem->data.n_observables, count = fit->n_curve_points;
    dde_series *band = dde_panel_series(panel, DDE_STYLE_AREA, 0, "95% band");
    dde_series *line = dde_panel_series(panel, DDE_STYLE_SOLID, 0, "model");
    for (int k = 0; k < 2 * count; k++) {
        const dde_fitted_point *own =
            &fit->curves[(k < count ? k : 2 * count - 1 - k) * stride + observable];
        dde_series_add(band, own->t, k < count ? own->lo : own->hi);
        dde_series_add(k < count ? line : NULL, own->t, own->value);
    }
}

static void draw_observable(dde_figure *figure, const dde_fit *fit, int observable) {
    static const char *const kinds[] = {"data - model", "log(data/model)", "deviance residual"};
    const dde_data *data = &fit->problem->data;
    const char *name = data->observables[observable].name;
    dde_panel *fitted = dde_figure_panel(figure, NULL, "t", name);
    dde_panel *left = dde_figure_panel(figure, NULL, "t", kinds[fit->problem->noise]);
    draw_curve(fitted, fit, observable);
    dde_panel_guide(left, data->items[0].t, 0, data->items[data->count - 1].t, 0);
    const dde_style style =
        fit->agreements[observable].count > MOST_RINGS ? DDE_STYLE_DOTS : DDE_STYLE_RINGS;
    dde_series *points = dde_panel_series(fitted, style, DDE_BLACK, "data");
    dde_series *residuals = dde_panel_series(left, style, DDE_BLACK, "residuals");
    for (int i = 0; i < data->count; i++) {
        if (data->items[i].observable == observable) {
            dde_series_add(points, data->items[i].t, data->items[i].value);
            dde_series_add(residuals, data->items[i].t, fit->residuals[i]);
        }
    }
    fitted->y.logarithmic = fit->problem->noise == DDE_NOISE_LOG;
}

static void draw(dde_figure *figure, const dde_system *system, const void *result) {
    (void)system;
    const dde_fit *fit = result;
    for (int k = 0; k < fit->problem->data.n_observables && k < MOST_DRAWN; k++) {
        draw_observable(figure, fit, k);
    }
}

const dde_view dde_fit_view = {
    .tree = to_json, .text = write_text, .csv = write_csv, .figure = draw};
