/* What the figure of a simulation shows: --series and --phase. */
#include "presentation/cli/expression.h"
#include "presentation/cli/names.h"
#include "presentation/cli/simulate.h"

#include <string.h>

/* Reads the "(t - lag)" that follows a name. */
static dde_status read_lag(dde_call *call, const char *text, const char *place, double *lag) {
    const char *t = text + 1 + strspn(text + 1, " ");
    const char *rest = *t == 't' ? t + 1 + strspn(t + 1, " ") : "";
    if (*rest != '-' && *rest != '\xE2') { /* the first byte of a typeset minus or dash */
        return dde_reject(call->log, "%s: write an earlier value as x(t - 2)", place);
    }
    DDE_TRY(dde_parse_number(&call->system, dde_pool_printf(call->pool, "-(%s", rest), place,
                             call->log, lag));
    return *lag >= 0 ? DDE_OK : dde_reject(call->log, "%s: the lag is negative", place);
}

/* Up to a blank or a parenthesis, but past any subscripts. */
static int name_length(const char *text) {
    const char *at = text;
    while (*at && !strchr(" (", *at)) {
        at += *at == '[' ? strcspn(at, "]") : 1;
    }
    return (int)(at - text);
}

static dde_status read_coordinate(dde_call *call, const char *item, const char *place,
                                  const dde_outputs *outputs, dde_decimation_request *request) {
    const dde_model *model = call->system.model;
    const char *name = dde_pool_printf(call->pool, "%.*s", name_length(item), item);
    const dde_elements array = dde_state_array(model, name);
    if (array.count > 1 && !request->is_phase && !item[strlen(name)]) {
        if (request->n_maps == DDE_DECIMATED_MAPS) {
            return dde_reject(call->log, "%s: expected at most %d arrays", place,
                              DDE_DECIMATED_MAPS);
        }
        request->maps[request->n_maps++] = array;
        return DDE_OK;
    }
    dde_coordinate *coordinate = &request->coordinates[request->count++];
    coordinate->state = dde_find_state(model, name);
    const int term = coordinate->state == DDE_NONE ? dde_find_term(model, name) : DDE_NONE;
    for (int k = 0; k < outputs->count; k++) {
        if (outputs->terms[k] == term) {
            coordinate->state = model->n_states + k;
            request->outputs = outputs;
        }
    }
    if (coordinate->state == DDE_NONE && term != DDE_NONE) {
        return dde_reject(call->log,
                          "%s: to draw the term '%s', name it in " DDE_OPTION("also") " too", place,
                          name);
    }
    if (coordinate->state == DDE_NONE) {
        return dde_reject(call->log, "%s: %s", place, dde_no_such_state(model, name, call->pool));
    }
    const char *rest = item + strlen(name) + strspn(item + strlen(name), " ");
    if (*rest == '(' && request->is_phase && term == DDE_NONE) {
        return read_lag(call, rest, place, &coordinate->lag);
    }
    return *rest ? dde_reject(call->log, "%s: expected a comma after %s", place, name) : DDE_OK;
}

static dde_status read_coordinates(dde_call *call, const char *option, int least, int most,
                                   dde_simulate_options *options) {
    dde_decimation_request *request = &options->decimated;
    const dde_value *list = dde_call_value(call, option);
    int i = 0;
    for (; i < list->n_items && request->count < most; i++) {
        DDE_TRY(
            read_coordinate(call, list->items[i].name, list->place, &options->outputs, request));
    }
    if (i < list->n_items || request->count + request->n_maps < least) {
        return dde_reject(call->log, "%s: expected from %d to %d states", list->place, least, most);
    }
    return DDE_OK;
}

/* The terms come after the states, as far as there is room. */
static void draw_outputs(const dde_call *call, dde_simulate_options *options) {
    dde_decimation_request *request = &options->decimated;
    for (int k = 0; k < options->outputs.count; k++) {
        if (request->count == DDE_DECIMATED_SERIES) {
            dde_note(call->log,
                     "The figure leaves out the terms from %s "
                     "on; " DDE_OPTION("series") " chooses others.",
                     dde_output_name(&options->outputs, k));
            return;
        }
        request->coordinates[request->count++].state = call->system.model->n_states + k;
        request->outputs = &options->outputs;
    }
}

dde_status dde_read_series(dde_call *call, dde_simulate_options *options) {
    dde_decimation_request *request = &options->decimated;
    request->is_phase = dde_call_text(call, "phase");
    if (request->is_phase) {
        return read_coordinates(call, "phase", 2, 3, options);
    }
    if (dde_call_text(call, "series")) {
        return read_coordinates(call, "series", 1, DDE_DECIMATED_SERIES, options);
    }
    *request = dde_default_decimation(call->system.model);
    int n_shown = request->count;
    for (int m = 0; m < request->n_maps; m++) {
        n_shown += request->maps[m].count;
    }
    if (n_shown < call->system.model->n_visible) {
        dde_note(call->log,
                 "The figure shows %s%d states; " DDE_OPTION("series") " chooses others.",
                 request->n_maps > 0 ? "" : "the first ", n_shown);
    }
    draw_outputs(call, options);
    return DDE_OK;
}
