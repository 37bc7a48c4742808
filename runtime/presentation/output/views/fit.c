/* A fit, and a likelihood, as trees. */
#include "presentation/output/views/fit.h"

#include "presentation/output/calendar.h"

static const char *name_of(const dde_fit *fit, int j) {
    return fit->problem->names[j];
}

const char *dde_strand_name(const dde_data *data, int k, dde_pool *pool) {
    const char *name = data->observables[k % data->n_observables].name;
    const char *label = data->subjects[k / data->n_observables].label;
    return label ? dde_pool_printf(pool, "%s[%s]", name, label) : name;
}

static json_t *values_json(const dde_fit_problem *problem, const double *values) {
    json_t *all = json_object();
    for (int j = 0; j < problem->count; j++) {
        json_object_set_new(all, problem->names[j], dde_json_number(values[j]));
    }
    return all;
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
                            values_json(fit->problem, fit->correlations + j * fit->problem->count));
    }
    return rows;
}

static json_t *optima_json(const dde_fit *fit) {
    json_t *list = json_array();
    for (const dde_local_optimum *own = fit->optima; own < fit->optima + fit->n_optima; own++) {
        json_array_append_new(list, json_pack("{so so si sb}", "parameters",
                                              values_json(fit->problem, own->values), "rss",
                                              dde_json_number(own->misfit), "starts", own->n_starts,
                                              "plausible", own->is_plausible));
    }
    return list;
}

static json_t *observable_json(const dde_fit *fit, int observable) {
    const dde_data *data = &fit->problem->data;
    json_t *columns[] = {json_array(), json_array(), json_array(), json_array(), json_array()};
    json_t *groups = data->subjects[0].label ? json_array() : NULL;
    for (int i = 0; i < data->count; i++) {
        const double row[] = {data->items[i].t, data->items[i].value, fit->fitted[i],
                              fit->residuals[i], data->items[i].line};
        for (int k = 0; k < 5 && data->items[i].observable == observable; k++) {
            json_array_append_new(columns[k], dde_json_number(row[k]));
        }
        if (groups && data->items[i].observable == observable) {
            json_array_append_new(groups,
                                  dde_json_text(data->subjects[data->items[i].subject].label));
        }
    }
    const dde_agreement *own = &fit->agreements[observable];
    return json_pack("{so so so so so so so so so*}", "sd", dde_json_number(own->sd), "explained",
                     dde_json_number(own->explained), "autocorrelation",
                     dde_json_number(own->autocorrelation), "t", columns[0], "observed", columns[1],
                     "fitted", columns[2], "residuals", columns[3], "line", columns[4], "group",
                     groups);
}

static json_t *derived_json(const dde_fit *fit) {
    json_t *all = json_object();
    for (int k = 0; k < fit->problem->n_derived; k++) {
        const dde_estimate *own = &fit->derived[k];
        json_object_set_new(all, fit->problem->derived[k].name,
                            json_pack("{so so so}", "value", dde_json_number(own->value), "error",
                                      dde_json_number(own->error), "interval",
                                      interval_json(own->interval)));
    }
    return all;
}

static json_t *forecast_json(const dde_fit *fit, dde_pool *scratch) {
    const dde_fit_problem *problem = fit->problem;
    const int width = problem->data.n_subjects * problem->data.n_observables;
    json_t *all =
        json_pack("{so}", "t", dde_json_numbers(problem->n_forecast, problem->forecast_times));
    for (int k = 0; k < width; k++) {
        json_t *fitted = json_array(), *lower = json_array(), *upper = json_array();
        for (int i = 0; i < problem->n_forecast; i++) {
            const dde_forecast_point *own = &fit->forecast[i * width + k];
            json_array_append_new(fitted, dde_json_number(own->mean.value));
            json_array_append_new(lower, dde_json_number(own->band[0]));
            json_array_append_new(upper, dde_json_number(own->band[1]));
        }
        json_object_set_new(
            all, dde_strand_name(&problem->data, k, scratch),
            json_pack("{so so so}", "fitted", fitted, "lower", lower, "upper", upper));
    }
    return all;
}

/* The keys that only some options bring. */
static void add_extras(json_t *whole, const dde_fit *fit) {
    const dde_fit_problem *problem = fit->problem;
    dde_pool scratch = {0};
    const char *epoch = dde_date_text(&scratch, problem->data.epoch);
    json_object_update_new(
        whole, json_pack("{so* so* so* so* so*}", "dispersion",
                         problem->noise == DDE_NOISE_NEGATIVE_BINOMIAL
                             ? dde_json_number(fit->scatter.dispersion)
                             : NULL,
                         "gain", problem->is_nudged ? dde_json_number(fit->gain) : NULL, "epoch",
                         epoch ? dde_json_text(epoch) : NULL, "derived",
                         problem->n_derived > 0 ? derived_json(fit) : NULL, "forecast",
                         fit->is_complete && fit->forecast ? forecast_json(fit, &scratch) : NULL));
    dde_pool_free(&scratch);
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
    static const char *const scales[] = {"plain", "log", "poisson", "negative_binomial"};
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
    if (!fit->has_errors) {
        return whole;
    }
    json_t *series = json_object();
    for (int k = 0; k < data->n_observables; k++) {
        json_object_set_new(series, data->observables[k].name, observable_json(fit, k));
    }
    json_object_update_new(
        whole,
        json_pack("{si si so so so so so so* so}", "degrees_of_freedom", data->count - fit->rank,
                  "free_parameters", fit->n_free, "sigma", dde_json_number(fit->sigma),
                  "log_likelihood", dde_json_number(fit->log_likelihood), "aic",
                  dde_json_number(fit->aic), "correlations", correlations_json(fit), "optima",
                  optima_json(fit), "stability",
                  fit->is_complete ? stability_json(system->model, &fit->stability) : NULL,
                  "series", series));
    add_extras(whole, fit);
    return whole;
}

static void write_csv(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {"parameter", .path = DDE_ROW_KEY}, {"estimate", .path = DDE_ROW_VALUE},
                {"error", .path = "$.errors.*"}, {"lower", .path = "$.intervals.*.0"},
                {"upper", .path = "$.intervals.*.1"});
    dde_table_rows(table, "parameters.*");
}

const dde_view dde_fit_view = {
    .tree = to_json, .text = dde_write_fit, .csv = write_csv, .figure = dde_draw_fit};

static json_t *likelihood_json(const dde_system *system, const void *result) {
    (void)system;
    const dde_likelihood *at = result;
    return json_pack("{so so so}", "log_likelihood", dde_json_number(at->log_likelihood),
                     "parameters", values_json(at->problem, at->estimates), "gradient",
                     values_json(at->problem, at->gradient));
}

static void write_likelihood_rows(dde_table *table, const void *result) {
    (void)result;
    DDE_COLUMNS(table, {"parameter", .path = DDE_ROW_KEY}, {"value", .path = DDE_ROW_VALUE},
                {"gradient", .path = "$.gradient.*"});
    dde_table_rows(table, "parameters.*");
}

static void write_likelihood(dde_document *out, const dde_system *system, const void *result) {
    (void)system;
    const dde_likelihood *at = result;
    write_likelihood_rows(dde_say_table(out, "The log-likelihood is %.10g.", at->log_likelihood),
                          result);
}

const dde_view dde_likelihood_view = {
    .tree = likelihood_json, .text = write_likelihood, .csv = write_likelihood_rows};
