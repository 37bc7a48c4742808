#include "presentation/cli/fit_problem.h"

#include "base/core/meter.h"
#include "presentation/cli/commands.h"
#include "presentation/cli/names.h"
#include "presentation/cli/observables.h"
#include "presentation/cli/times.h"
#include "presentation/output/calendar.h"
#include "studies/fit/read.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_FORECAST_TIMES = 200
};

static const double SLIVER = 1e-6; /* of the spacing: a shorter last gap earns no time of its own */

/* The data */

/* NaN for a heading. */
static double number_in(const char *text) {
    char *end = NULL;
    const double number = strtod(text, &end);
    return end > text && *end == '\0' ? number : NAN;
}

/* With `are_errors`, only the items that name a column. */
static dde_status read_choices(dde_call *call, bool are_errors, const dde_column_choice **choices,
                               int *count) {
    const dde_value *list = dde_call_value(call, are_errors ? "sd" : "columns");
    dde_column_choice *read = NULL;
    for (const dde_item *item = list->items; item < list->items + list->n_items; item++) {
        dde_column_choice own = {.heading = item->value ? item->value : item->name};
        if (!are_errors || (item->value && isnan(number_in(item->value)))) {
            DDE_TRY(dde_read_observable(call, item, &own.observable));
            DDE_APPEND(call->pool, read, *count, own);
        }
    }
    *choices = read;
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}

/* One item of --sd, whose column has been read if it names one. A number alone is for all. */
static dde_status apply_error(dde_call *call, const dde_item *item, dde_data *data) {
    const double sd = number_in(item->value ? item->value : item->name);
    dde_observable observable = {0};
    if (!item->value && isnan(sd)) {
        return strcmp(item->name, "each") == 0
                   ? DDE_OK
                   : dde_reject(call->log,
                                "%s: expected each, " DDE_FORM("STATE=HEADING") " or " DDE_FORM(
                                    "STATE=VALUE"),
                                item->place);
    }
    if (sd <= 0 || isinf(sd)) {
        return dde_reject(call->log, "%s: an error must be positive and finite", item->place);
    }
    DDE_TRY(item->value ? dde_read_observable(call, item, &observable) : DDE_OK);
    bool is_observed = false;
    for (dde_observation *own = data->items; own < data->items + data->count; own++) {
        if (!item->value || data->observables[own->observable].name == observable.name) {
            own->sd = isnan(sd) || (!item->value && !isnan(own->sd)) ? own->sd : sd;
            is_observed = true;
        }
    }
    return is_observed ? DDE_OK
                       : dde_reject(call->log, "%s: %s is not among the observations", item->place,
                                    item->name);
}

/* Errors belong to a state, and not to each of its replicate columns. */
static dde_status check_named_once(dde_call *call, const dde_item *first, const dde_item *item) {
    for (const dde_item *own = first; own < item; own++) {
        if (own->value && item->value && strcmp(own->name, item->name) == 0) {
            return dde_reject(call->log,
                              "%s: %s has its errors already; for replicates with errors of their "
                              "own, give each a row",
                              item->place, item->name);
        }
    }
    return DDE_OK;
}

static dde_calendar calendar_of(const dde_call *call, const dde_data *data) {
    return (dde_calendar){data->epoch, dde_call_text(call, "dates")};
}

static dde_status read_start(dde_call *call, dde_fit_problem *problem) {
    dde_data *data = &problem->data;
    const char *from = dde_call_text(call, "from");
    const bool is_dated = !isnan(data->epoch);
    dde_count_dates(call->system.model,
                    from ? dde_parse_date(from, dde_call_text(call, "dates")) : NAN, data);
    if (is_dated) {
        dde_note(call->log, "The time t counts days from %s%s.",
                 dde_date_text(call->pool, data->epoch),
                 data->n_subjects > 1 ? ", and all groups start at the same time" : "");
    }
    if (from) {
        return dde_read_time(call, calendar_of(call, data), from,
                             dde_call_value(call, "from")->place, &problem->start);
    }
    if (data->count > 0 && data->items[0].t > data->items[data->count - 1].t - data->items[0].t) {
        dde_note(call->log,
                 "The solution starts at t = 0, long before the data at t = "
                 "%.7g; " DDE_OPTION("from") " starts it later.",
                 data->items[0].t);
    }
    return DDE_OK;
}

static dde_status read_data(dde_call *call, dde_fit_problem *problem) {
    const dde_value *errors = dde_call_value(call, "sd");
    dde_data_request request = {.path = dde_call_text(call, "data"),
                                .time = dde_call_text(call, "time"),
                                .dates = dde_call_text(call, "dates"),
                                .prefers_dates = !isnan(dde_model_epoch(call->system.model)),
                                .by = dde_call_text(call, "by")};
    DDE_TRY(read_choices(call, false, &request.choices, &request.n_choices));
    DDE_TRY(read_choices(call, true, &request.errors, &request.n_errors));
    DDE_TRY(dde_parse_data(call->system.model, &request, call->pool, call->log, &problem->data));
    for (int k = 0; k < errors->n_items; k++) {
        DDE_TRY(check_named_once(call, errors->items, &errors->items[k]));
        DDE_TRY(apply_error(call, &errors->items[k], &problem->data));
    }
    return read_start(call, problem);
}

/* The estimates */

static const char *name_for(dde_call *call, const char *name, const dde_data *data, int subject) {
    return subject == DDE_NONE
               ? name
               : dde_pool_printf(call->pool, "%s[%s]", name, data->subjects[subject].label);
}

static dde_status mark_each(dde_call *call, bool *is_each) {
    const dde_value *each = dde_call_value(call, "each"),
                    *estimated = dde_call_value(call, "estimate");
    for (const dde_item *item = each->items; item < each->items + each->n_items; item++) {
        const dde_elements named = dde_find_params(call->system.model, item->name);
        bool is_estimated = false;
        for (int j = 0; j < estimated->n_ranges; j++) {
            const int place = estimated->ranges[j].param - named.first;
            is_each[j] |= place >= 0 && place < named.count;
            is_estimated |= place >= 0 && place < named.count;
        }
        if (!is_estimated) {
            return dde_reject(call->log, "%s: %s is not in " DDE_OPTION("estimate"), item->place,
                              item->name);
        }
    }
    return DDE_OK;
}

static dde_status add_estimate(dde_call *call, dde_range range, int subject,
                               dde_fit_problem *problem) {
    const char *name = call->system.model->params[range.param].name;
    for (int k = 0; k < problem->data.n_set; k++) {
        if (problem->data.set_params[k] == range.param) {
            return dde_reject(call->log, "%s cannot be estimated, since a column of %s sets it",
                              name, problem->data.file);
        }
    }
    if (problem->count == DDE_MOST_ESTIMATED) {
        return dde_reject(call->log,
                          "with %d groups, " DDE_OPTION("each") " makes more than %d estimates",
                          problem->data.n_subjects, DDE_MOST_ESTIMATED);
    }
    problem->estimated[problem->count] = range;
    problem->owners[problem->count] = subject;
    problem->names[problem->count++] = name_for(call, name, &problem->data, subject);
    return DDE_OK;
}

static dde_status read_estimates(dde_call *call, dde_fit_problem *problem) {
    const dde_value *estimated = dde_call_value(call, "estimate");
    bool is_each[DDE_MOST_ESTIMATED] = {0};
    DDE_TRY(mark_each(call, is_each));
    for (int j = 0; j < estimated->n_ranges; j++) {
        for (int k = 0; k < (is_each[j] ? problem->data.n_subjects : 1); k++) {
            DDE_TRY(add_estimate(call, estimated->ranges[j], is_each[j] ? k : DDE_NONE, problem));
        }
    }
    return DDE_OK;
}

/* What follows from them */

static double usual_gap(const dde_data *data, double *gaps) {
    int count = 0;
    for (int i = 1; i < data->count; i++) {
        gaps[count] = data->items[i].t - data->items[i - 1].t;
        count += gaps[count] > 0;
    }
    return count > 0 ? gsl_stats_median(gaps, 1, (size_t)count) : INFINITY;
}

/* The times go on as in the data, or by a multiple of that if they would be too many. */
static dde_status read_until(dde_call *call, dde_fit_problem *problem) {
    const dde_data *data = &problem->data;
    const double last = data->items[data->count - 1].t;
    const char *place = dde_call_value(call, "until")->place;
    double until = 0, *times = DDE_NEW(call->pool, double, data->count + MOST_FORECAST_TIMES + 1);
    DDE_TRY(times ? dde_read_time(call, calendar_of(call, data), dde_call_text(call, "until"),
                                  place, &until)
                  : dde_no_memory(call->log));
    if (until <= last) {
        return dde_reject(call->log,
                          "%s: a forecast must end after the last observation, at t = %.7g", place,
                          last);
    }
    const double gap = fmin(usual_gap(data, times), until - last);
    const double spacing = gap * ceil((until - last) / gap / MOST_FORECAST_TIMES);
    problem->n_forecast = (int)ceil((until - last) / spacing - SLIVER);
    for (int k = 1; k <= problem->n_forecast; k++) {
        times[k - 1] = k < problem->n_forecast ? last + k * spacing : until;
    }
    problem->forecast_times = times;
    return DDE_OK;
}

/* Marks the parameters that differ between subjects, and all that follow those. */
static const bool *personal_params(dde_call *call, const dde_fit_problem *problem) {
    const dde_system *system = &call->system;
    bool *differs = DDE_NEW(call->pool, bool, system->model->n_params);
    for (int k = 0; differs && k < problem->data.n_set; k++) {
        differs[problem->data.set_params[k]] = true;
    }
    for (int j = 0; differs && j < problem->count; j++) {
        differs[problem->estimated[j].param] |= problem->owners[j] != DDE_NONE;
    }
    for (int k = 0; differs && k < system->model->n_params; k++) {
        const int j = system->order[k];
        differs[j] |= system->rules[j] &&
                      dde_output_reads(system->rules[j], DDE_OP_PARAM, differs, call->pool);
    }
    return differs;
}

static dde_status define_target(dde_call *call, const dde_item *item, dde_data *data,
                                dde_target *target) {
    dde_observable own;
    DDE_TRY(dde_read_quantity(call, item, &own, &target->formula));
    if (!target->formula) {
        target->at.observable = data->n_outputs;
        DDE_APPEND(call->pool, data->observables, data->n_outputs, own);
        dde_note(call->log, "The derived %s is its value at t = %.7g.", own.name, target->at.t);
    }
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}

static dde_status read_derived(dde_call *call, dde_fit_problem *problem) {
    const dde_value *list = dde_call_value(call, "derived");
    dde_data *data = &problem->data;
    const bool *personal = list->n_items > 0 ? personal_params(call, problem) : NULL;
    for (const dde_item *item = list->items; item < list->items + list->n_items; item++) {
        dde_target own = {.at.t = problem->n_forecast > 0
                                      ? problem->forecast_times[problem->n_forecast - 1]
                                      : data->items[data->count - 1].t};
        DDE_TRY(define_target(call, item, data, &own));
        const bool differs =
            own.formula
                ? dde_output_reads(own.formula, DDE_OP_PARAM, personal, call->pool)
                : dde_subjects_differ(problem) || (problem->is_nudged && data->n_subjects > 1);
        for (; own.at.subject < (differs ? data->n_subjects : 1); own.at.subject++) {
            own.name = name_for(call, item->name, data, differs ? own.at.subject : DDE_NONE);
            DDE_APPEND(call->pool, problem->derived, problem->n_derived, own);
        }
    }
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}

static dde_noise noise_of(const dde_call *call) {
    return dde_call_text(call, "log")                 ? DDE_NOISE_LOG
           : dde_call_text(call, "poisson")           ? DDE_NOISE_POISSON
           : dde_call_text(call, "negative-binomial") ? DDE_NOISE_NEGATIVE_BINOMIAL
                                                      : DDE_NOISE_PLAIN;
}

dde_status dde_read_fit_problem(dde_call *call, dde_fit_problem *problem) {
    *problem = (dde_fit_problem){.noise = noise_of(call),
                                 .has_own_spreads = dde_call_text(call, "sd"),
                                 .dispersion = dde_call_number(call, "dispersion"),
                                 .rtol = dde_call_number(call, "rtol"),
                                 .method = (dde_method)dde_call_integer(call, "method"),
                                 .is_nudged = dde_call_text(call, "nudge"),
                                 .n_starts = dde_call_integer(call, "starts"),
                                 .seed = (uint64_t)dde_call_integer(call, "seed"),
                                 .threads = dde_call_threads(call),
                                 .wants_curves = dde_call_draws(call),
                                 .wants_profiles = !dde_call_text(call, "no-profile"),
                                 .budget = dde_call_number(call, "budget") * DDE_SECOND,
                                 .at = call->at};
    DDE_TRY(read_data(call, problem));
    DDE_TRY(read_estimates(call, problem));
    if (problem->data.count == 0) {
        return dde_reject(call->log, "%s has no observations", problem->data.file);
    }
    DDE_TRY(dde_call_text(call, "until")
                ? read_until(call, problem)
                : dde_read_times(call, calendar_of(call, &problem->data), problem->start,
                                 &problem->forecast_times, &problem->n_forecast));
    return read_derived(call, problem);
}
