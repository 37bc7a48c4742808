/* What a simulation takes from tables and lists: its history, its times, and data to draw. */
#include "presentation/cli/expression.h"
#include "presentation/cli/names.h"
#include "presentation/cli/simulate.h"
#include "presentation/cli/times.h"
#include "presentation/output/calendar.h"
#include "presentation/output/views/trajectory.h"
#include "studies/fit/read.h"
#include "studies/fit/record.h"

#include <string.h>
#include <unistd.h>

/* x=1,y=2 as a table of one row. */
static dde_status read_constants(dde_call *call, const char *text, dde_data *data) {
    const char *place = dde_call_value(call, "history")->place;
    *data = (dde_data){.epoch = NAN};
    for (const char *rest = dde_normalise(call->pool, text); rest;) {
        const char *value = dde_next_item(call->pool, &rest, ',');
        const dde_item item = {place, dde_next_item(call->pool, &value, '='), NULL};
        dde_elements states;
        dde_observation row = {0};
        DDE_TRY(dde_item_states(call, &item, &states));
        DDE_TRY(value ? dde_parse_number(&call->system, value, place, call->log, &row.value)
                      : dde_reject(call->log, "%s: expected " DDE_FORM("NAME=VALUE"), place));
        for (int i = states.first; i < states.first + states.count; i++) {
            row.observable = data->n_observables;
            DDE_APPEND(call->pool, data->observables, data->n_observables,
                       (dde_observable){call->system.model->states[i].name, false, i});
            DDE_APPEND(call->pool, data->items, data->count, row);
        }
    }
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}

static dde_status read_history(dde_call *call, const char *text, dde_integrator_options *options) {
    dde_data data;
    if (strchr(text, '=') && access(text, F_OK) != 0) {
        DDE_TRY(read_constants(call, text, &data));
    } else {
        DDE_TRY(dde_parse_data(call->system.model, &(dde_data_request){text, .is_history = true},
                               call->pool, call->log, &data));
        dde_count_dates(call->system.model, NAN, &data);
    }
    if (!dde_call_text(call, "from") && data.count > 0) {
        options->start = data.items[data.count - 1].t;
    }
    return dde_start_from_record(&call->system, &data, call->pool, call->log, options);
}

dde_status dde_read_past_and_rows(dde_call *call, dde_simulate_options *options) {
    const char *history = dde_call_text(call, "history");
    DDE_TRY(history ? read_history(call, history, &options->integrator) : DDE_OK);
    if (!dde_call_text(call, "times")) {
        return DDE_OK;
    }
    int count = 0;
    DDE_TRY(dde_read_times(call, (dde_calendar){dde_model_epoch(call->system.model), NULL},
                           options->integrator.start, &options->times, &count));
    options->n_times = count;
    options->until = options->times[count - 1];
    return DDE_OK;
}

dde_status dde_read_observations(dde_call *call, dde_data *data) {
    *data = (dde_data){.epoch = NAN};
    if (dde_call_text(call, "data")) {
        DDE_TRY(dde_parse_data(
            call->system.model,
            &(dde_data_request){.path = dde_call_text(call, "data"),
                                .prefers_dates = !isnan(dde_model_epoch(call->system.model))},
            call->pool, call->log, data));
        dde_count_dates(call->system.model, NAN, data);
    }
    return DDE_OK;
}

static bool is_named(const char *text, const char *name) {
    return text && strcmp(text, name) == 0;
}

/* In the panel and the colour of the curve of this name; NULL if there is none. */
static dde_series *points_beside(const dde_figure *figure, const char *name) {
    for (dde_panel *panel = figure->panels; panel; panel = panel->next) {
        for (const dde_series *curve = panel->series; curve && is_named(panel->x.label, "t");
             curve = curve->next) {
            if (is_named(curve->title, name) || is_named(panel->y.label, name)) {
                return dde_panel_series(panel, DDE_STYLE_RINGS, curve->colour, NULL);
            }
        }
    }
    return NULL;
}

dde_status dde_draw_run(dde_call *call, const dde_simulation *run, const dde_data *data) {
    dde_figure figure = {0};
    dde_simulation_view.figure(&figure, &call->system, run);
    for (int k = 0; k < data->n_observables; k++) {
        dde_series *points = points_beside(&figure, data->observables[k].name);
        if (!points) {
            dde_note(call->log,
                     "The figure has no curve of %s against time, so its data are not drawn.",
                     data->observables[k].name);
        }
        for (const dde_observation *own = data->items; own < data->items + data->count; own++) {
            dde_series_add(own->observable == k ? points : NULL, own->t, own->value);
        }
    }
    dde_date_figure(&figure, data->epoch);
    const dde_status status = dde_call_plot(call, &figure);
    dde_pool_free(&figure.pool);
    return status;
}
