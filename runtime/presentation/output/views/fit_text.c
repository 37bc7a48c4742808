/* A fit in words: the estimates, their quality, other optima and the fitted stability. */
#include "presentation/output/calendar.h"
#include "presentation/output/views/fit.h"

enum {
    MOST_CORRELATED = 10, /* a wider table would not fit a terminal */
    MOST_FORECAST_ROWS = 8
};

static const char *name_of(const dde_fit *fit, int j) {
    return fit->problem->names[j];
}

static const char *misfit_name(const dde_fit *fit) {
    return dde_has_counts(fit->problem)    ? "deviance"
           : fit->problem->has_own_spreads ? "weighted RSS"
                                           : "RSS";
}

static const char *show_end(const dde_estimate *own, int end, dde_pool *pool) {
    return isnan(own->interval[end])
               ? "?"
               : dde_pool_printf(pool, "%.5g%s", own->interval[end],
                                 own->ends[end] == DDE_SHOWN_ABSENT ? " (bound)" : "");
}

static void print_estimate(dde_table *table, const dde_fit *fit, const char *name,
                           const dde_estimate *own, dde_pool *pool) {
    dde_table_cell(table, "%s", name);
    dde_table_cell(table, "%.5g", own->value);
    if (fit->has_errors) {
        dde_table_cell(table, isnan(own->error) ? "-" : "%.3g", own->error);
        dde_table_cell(table,
                       own->group != DDE_NONE && own->error == 0 ? "-"
                       : own->group != DDE_NONE                  ? "not identifiable"
                       : fit->problem->wants_profiles            ? "%s to %s"
                                                                 : "-",
                       show_end(own, 0, pool), show_end(own, 1, pool));
    }
    dde_table_end_row(table);
}

static void print_estimates(dde_document *out, const dde_fit *fit) {
    dde_table *table = dde_add_table(out);
    DDE_TABLE_ROW(table, "parameter", "estimate", fit->has_errors ? "standard error" : NULL,
                  "95% interval");
    for (int j = 0; j < fit->problem->count; j++) {
        print_estimate(table, fit, name_of(fit, j), &fit->estimates[j], out->pool);
    }
    for (int k = 0; fit->has_errors && k < fit->problem->n_derived; k++) {
        print_estimate(table, fit, fit->problem->derived[k].name, &fit->derived[k], out->pool);
    }
}

static const char *show_scatter(const dde_fit *fit, dde_pool *pool) {
    dde_list spreads = {.pool = pool, .last_joint = " and ", .most = MOST_CORRELATED};
    for (int k = 0; fit->problem->has_own_spreads && k < fit->problem->data.n_observables; k++) {
        if (!isnan(fit->agreements[k].sd)) {
            dde_list_add(&spreads, "%.3g for %s", fit->agreements[k].sd,
                         fit->problem->data.observables[k].name);
        }
    }
    return spreads.count > 0 ? dde_pool_printf(pool, "sigma %s", dde_list_text(&spreads))
           : fit->problem->noise == DDE_NOISE_NEGATIVE_BINOMIAL
               ? dde_pool_printf(pool, "dispersion %.4g", fit->scatter.dispersion)
               : dde_pool_printf(pool, "sigma %.3g", fit->sigma);
}

static const char *show_edge(double edge, dde_pool *pool) {
    return isnan(edge) ? "?" : dde_pool_printf(pool, "%.5g", edge);
}

/* Some of the times, and always the last. */
static void print_forecast(dde_document *out, const dde_fit *fit) {
    const dde_data *data = &fit->problem->data;
    const int width = data->n_subjects * data->n_observables, count = fit->problem->n_forecast;
    const int stride = 1 + (count - 1) / (int)fmax((double)MOST_FORECAST_ROWS / width, 1);
    dde_table *table =
        dde_say_table(out, "The forecast%s:", stride > 1 ? ", at some of its times" : "");
    DDE_TABLE_ROW(table, "column", isnan(data->epoch) ? "t" : "date", "model", "95% of new data");
    for (int k = 0; k < width; k++) {
        for (int i = (count - 1) % stride; i < count; i += stride) {
            const dde_forecast_point *own = &fit->forecast[i * width + k];
            const double t = own->target.at.t;
            dde_table_cell(table, "%s", dde_strand_name(data, k, out->pool));
            dde_table_cell(table, "%s",
                           isnan(data->epoch) ? dde_show(t).text
                                              : dde_date_text(out->pool, data->epoch + t));
            dde_table_cell(table, "%.5g", own->mean.value);
            dde_table_cell(table, "%s to %s", show_edge(own->band[0], out->pool),
                           show_edge(own->band[1], out->pool));
            dde_table_end_row(table);
        }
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
            "The %s is %.6g on %d degrees of freedom (%s), and AIC is %.2f. The model "
            "explains %s.",
            misfit_name(fit), fit->misfit, data->count - fit->rank, show_scatter(fit, out->pool),
            fit->aic, dde_list_text(&shares));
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
    const int count = fit->problem->count <= MOST_CORRELATED ? fit->problem->count : 0;
    dde_table *table = dde_add_table(out);
    for (int j = 0; j < count; j++) {
        dde_table_cell(table, "%s", name_of(fit, j));
    }
    DDE_TABLE_ROW(table, misfit_name(fit), "starts");
    for (const dde_local_optimum *own = fit->optima + 1; own < fit->optima + fit->n_optima; own++) {
        for (int j = 0; j < count; j++) {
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

void dde_write_fit(dde_document *out, const dde_system *system, const void *result) {
    (void)system;
    static const char *const methods[] = {"Least squares", "Least squares on the log scale",
                                          "Poisson likelihood", "Negative binomial likelihood"};
    const dde_fit *fit = result;
    const dde_data *data = &fit->problem->data;
    dde_say(out, "%s%s, for %d observations%s in %s:", methods[fit->problem->noise],
            fit->problem->has_own_spreads ? " with weights" : "", data->count,
            data->n_subjects > 1 ? dde_pool_printf(out->pool, " of %d groups", data->n_subjects)
                                 : "",
            data->file);
    print_estimates(out, fit);
    if (!fit->has_errors) {
        dde_say(out, "The fit did not finish. This is the best point so far, with %s %.6g.",
                misfit_name(fit), fit->misfit);
        return;
    }
    print_quality(out, fit);
    if (fit->problem->count > 1 && fit->problem->count <= MOST_CORRELATED) {
        print_correlations(out, fit);
    }
    print_optima(out, fit);
    if (!fit->is_complete) {
        dde_say(out, "The fit was stopped after its search, so intervals may be missing.");
        return;
    }
    if (fit->forecast) {
        print_forecast(out, fit);
    }
    print_stability(out, fit);
}
