/* A fit for people: the estimates, their quality, other optima and the fitted stability. */
#include "presentation/output/views/parts.h"
#include "studies/fit/fit.h"

#include <math.h>

enum {
    MOST_CORRELATED = 10 /* a wider table would not fit a terminal */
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
    const char *shares = "";
    for (int k = 0; k < data->n_observables && k < MOST_CORRELATED; k++) {
        shares = dde_pool_printf(out->pool, "%s%s%.1f%% %sin %s", shares, k > 0 ? ", " : "",
                                 100 * fmax(fit->agreements[k].explained, 0),
                                 k > 0 ? "" : "of the variation ", data->observables[k].name);
    }
    dde_say(out,
            "The %s is %.6g on %d degrees of freedom (sigma %.3g), and AIC is %.2f. The model "
            "explains %s.",
            misfit_name(fit), fit->misfit, data->count - fit->rank, fit->sigma, fit->aic, shares);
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

static void print_rivals(dde_document *out, const dde_fit *fit) {
    if (fit->n_starts <= 2 && fit->n_rivals == 1) {
        dde_say(out,
                "The search was local. With bounds on the parameters it looks for other optima.");
        return;
    }
    dde_say(out, "%d of %d starts ended at this optimum%s", fit->rivals[0].n_starts, fit->n_starts,
            fit->n_rivals > 1 ? ". The next best are:" : ", and none at another.");
    dde_table *table = dde_add_table(out);
    for (int k = 0; k < fit->n_rivals; k++) {
        for (int j = 0; j < fit->problem->count; j++) {
            if (k == 0) {
                dde_table_cell(table, "%s", name_of(fit, j));
            } else {
                dde_table_cell(table, "%.4g", fit->rivals[k].values[j]);
            }
        }
        DDE_TABLE_ROW(table,
                      k == 0 ? misfit_name(fit)
                             : dde_pool_printf(out->pool, "%.5g", fit->rivals[k].misfit),
                      k == 0 ? "starts" : dde_show(fit->rivals[k].n_starts).text);
    }
}

static const char *show_interval(const double *ends, dde_pool *pool) {
    return isnan(ends[0]) ? "the data set no interval"
                          : dde_pool_printf(pool, "%.4g to %.4g", ends[0], ends[1]);
}

static void print_margin(dde_document *out, const dde_fit *fit, const dde_margin *own,
                         dde_pool *pool) {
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
        name, own->critical, show_interval(own->interval, pool), own->period, name,
        fabs(own->margin), sign < 0 ? "above" : "below", show_interval(gap, pool),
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
        print_margin(out, fit, &stability->margins[k], out->pool);
    }
}

void dde_fit_text(dde_document *out, const dde_system *system, const void *result) {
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
    print_rivals(out, fit);
    print_stability(out, fit);
}
