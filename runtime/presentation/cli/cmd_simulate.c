#include "presentation/cli/also.h"
#include "presentation/cli/commands.h"
#include "presentation/cli/expression.h"
#include "presentation/cli/factors.h"
#include "presentation/cli/levels.h"
#include "presentation/cli/names.h"
#include "presentation/cli/profiles.h"
#include "presentation/cli/shared_options.h"
#include "presentation/output/views/trajectory.h"

#include <string.h>

typedef struct {
    dde_call *call;
    FILE *out; /* opened at the first row, so a run that cannot start leaves -o FILE alone */
    dde_columns columns;
    dde_spool spool;
    dde_figure figure; /* of the sensitivities */
} row_writer;

static dde_status write_csv_row(row_writer *writer, double t, const double *x) {
    if (!writer->out) {
        DDE_TRY(dde_call_stream(writer->call, &writer->out));
        dde_trajectory_csv_header(writer->out, &writer->columns);
    }
    dde_trajectory_csv_row(writer->out, writer->columns.count, t, x);
    return DDE_OK;
}

static dde_status write_row(void *context, double t, const double *x) {
    row_writer *writer = context;
    const dde_call *call = writer->call;
    const double *row = dde_columns_row(&writer->columns, x);
    if (call->plot_path && writer->columns.count > writer->columns.n_values) {
        dde_columns_draw(&writer->columns, t, row, &writer->figure);
    }
    return call->format == DDE_FORMAT_JSON ? dde_spool_add(&writer->spool, t, row, call->log)
                                           : write_csv_row(writer, t, row);
}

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

/* As strcspn(), but past any subscripts. */
static int length_until(const char *text, const char *ends) {
    const char *at = text;
    while (*at && !strchr(ends, *at)) {
        at += *at == '[' ? strcspn(at, "]") : 1;
    }
    return (int)(at - text);
}

static dde_status read_coordinate(dde_call *call, const char *item, const char *place,
                                  const dde_outputs *outputs, dde_decimation_request *request) {
    const dde_model *model = call->system.model;
    const char *name = dde_pool_printf(call->pool, "%.*s", length_until(item, " ("), item);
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
        return dde_reject(call->log, "%s: to draw the term '%s', name it in --also too", place,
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
    const char *text = dde_normalise(call->pool, dde_call_text(call, option));
    const char *place = dde_pool_printf(call->pool, "--%s %s", option, text);
    while (*text && request->count < most) {
        text += strspn(text, " ");
        const int length = length_until(text, ",");
        DDE_TRY(read_coordinate(call, dde_pool_printf(call->pool, "%.*s", length, text), place,
                                &options->outputs, request));
        text += length + (text[length] == ',');
    }
    if (*text || request->count + request->n_maps < least) {
        return dde_reject(call->log, "%s: expected from %d to %d states", place, least, most);
    }
    return DDE_OK;
}

/* The terms come after the states, as far as there is room. */
static void draw_outputs(const dde_call *call, dde_simulate_options *options) {
    dde_decimation_request *request = &options->decimated;
    for (int k = 0; k < options->outputs.count; k++) {
        if (request->count == DDE_DECIMATED_SERIES) {
            dde_note(call->log,
                     "The figure leaves out the terms from %s on; --series chooses others.",
                     dde_output_name(&options->outputs, k));
            return;
        }
        request->coordinates[request->count++].state = call->system.model->n_states + k;
        request->outputs = &options->outputs;
    }
}

static dde_status read_decimation(dde_call *call, dde_simulate_options *options) {
    dde_decimation_request *request = &options->decimated;
    const bool has_series = dde_call_text(call, "series");
    request->is_phase = dde_call_text(call, "phase");
    if (request->is_phase && has_series) {
        return dde_reject(call->log, "--phase and --series cannot both be given");
    }
    if (request->is_phase || has_series) {
        DDE_TRY(dde_call_require(call, "plot"));
        return has_series ? read_coordinates(call, "series", 1, DDE_DECIMATED_SERIES, options)
                          : read_coordinates(call, "phase", 2, 3, options);
    }
    if (call->plot_path) {
        *request = dde_default_decimation(call->system.model);
    }
    int n_shown = request->count;
    for (int m = 0; m < request->n_maps; m++) {
        n_shown += request->maps[m].count;
    }
    if (call->plot_path && n_shown < call->system.model->n_visible) {
        dde_note(call->log, "The figure shows %s%d states; --series chooses others.",
                 request->n_maps > 0 ? "" : "the first ", n_shown);
    }
    if (call->plot_path) {
        draw_outputs(call, options);
    }
    return DDE_OK;
}

static dde_status read_options(dde_call *call, dde_simulate_options *options) {
    dde_integrator_options *integrator = &options->integrator;
    DDE_TRY(dde_call_require(call, "until"));
    DDE_TRY(dde_call_number(call, "until", &options->until));
    DDE_TRY(dde_call_number(call, "from", &integrator->start));
    double first_row = integrator->start;
    DDE_TRY(dde_call_number(call, "transient", &first_row));
    if (first_row < integrator->start) {
        return dde_reject(call->log, "--transient cannot be before the start");
    }
    DDE_TRY(dde_call_positive(call, "every", &options->every));
    DDE_TRY(dde_call_accuracy(call, &integrator->rtol, &integrator->method));
    DDE_TRY(dde_call_number(call, "atol", &integrator->atol));
    DDE_TRY(dde_call_positive(call, "max-step", &integrator->max_step));
    options->transient = first_row - integrator->start;
    options->verify = dde_call_text(call, "verify");
    DDE_TRY(dde_call_also(call, &options->outputs));
    DDE_TRY(dde_call_text(call, "elasticity") ? dde_call_require(call, "sensitivity") : DDE_OK);
    DDE_TRY(dde_call_factors(call, integrator));
    if (integrator->factors && (dde_call_text(call, "series") || dde_call_text(call, "phase"))) {
        return dde_reject(
            call->log,
            "with --sensitivity the figure is of that, so it takes no --series or --phase");
    }
    return integrator->factors ? DDE_OK : read_decimation(call, options);
}

static dde_status write_json(row_writer *writer, const dde_simulation *result, dde_status status) {
    dde_call *call = writer->call;
    DDE_TRY(dde_call_stream(call, &writer->out));
    json_t *summary = dde_simulation_summary(result, status == DDE_OK ? NULL : call->log->message);
    const bool is_whole = dde_call_add_levels(call, summary) &&
                          json_object_set_new(summary, "notes", dde_call_take_notes(call)) == 0;
    status = is_whole ? dde_trajectory_json(writer->out, &writer->columns, &writer->spool, summary,
                                            call->log)
                      : dde_no_memory(call->log);
    json_decref(summary);
    return status;
}

static dde_status draw(const row_writer *writer, const dde_simulation *result) {
    dde_call *call = writer->call;
    if (writer->figure.panels) {
        return dde_call_plot(call, &writer->figure);
    }
    if (!call->plot_path || result->decimated.reached == result->decimated.from) {
        return DDE_OK;
    }
    return dde_call_draw(call, &dde_simulation_view, result);
}

/* What a failed run has so far is still written and drawn. */
static dde_status simulate(row_writer *writer, const dde_simulate_options *options) {
    dde_call *call = writer->call;
    dde_simulation result;
    const dde_status status = dde_simulate(&call->system, options, call->pool, &result, call->log);
    if (result.n_rows > 0) {
        DDE_TRY(call->format == DDE_FORMAT_JSON ? write_json(writer, &result, status) : DDE_OK);
        fflush(writer->out);
        DDE_TRY(draw(writer, &result));
    }
    return status;
}

static dde_status run(dde_call *call) {
    row_writer writer = {.call = call};
    dde_simulate_options options = {.row = write_row, .context = &writer};
    DDE_TRY(dde_call_check_space(call));
    DDE_TRY(read_options(call, &options));
    if (call->system.model->space) {
        return dde_call_profiles(call, options);
    }
    writer.columns =
        dde_columns_of(&call->system, &options, dde_call_text(call, "elasticity"), call->pool);
    if (call->format == DDE_FORMAT_JSON) {
        writer.spool = dde_spool_make(writer.columns.count, call->pool);
        writer.spool.packed = dde_call_packed(call);
    }
    const dde_status status = simulate(&writer, &options);
    dde_spool_close(&writer.spool);
    dde_pool_free(&writer.figure.pool);
    return status;
}

const dde_command dde_command_simulate = {
    .name = "simulate",
    .summary = "the solution from the spec's history, as rows of time and states",
    .options = DDE_OPTIONS(
        {"until", "T", "the time of the last row"}, {"from", "T0", "the start (default 0)"},
        {"transient", "T1", "the time of the first row (default: the start)"},
        {"every", "DT", "the time between rows (default: 1000 to 2500 rows)"},
        {"points", "N", "in space: the positions in each row (default 101)"},
        {"also", "NAME,...", "further columns: terms named by let, or XPPAUT's aux"},
        {"sensitivity", "P,...",
         "further columns: derivatives in parameters, a state's history, or x(0)"},
        {"elasticity", NULL, "give those as elasticities"},
        {"rtol", "R", "the relative error of a step (default 1e-9)"},
        {"atol", "A", "an absolute error that is also accepted (default 0)"},
        {"method", "NAME", "auto (default), explicit, or implicit for stiff models"},
        {"max-step", "H", "the longest step"},
        {"verify", NULL, "estimate the error by a second run at another tolerance"},
        {"series", "x,y",
         "the states or terms that --plot draws against time; an array is a heat map"},
        {"phase", "x,y[,z]", "draw a phase portrait instead; x(t - 2) is an earlier value"}),
    .examples = DDE_EXAMPLES("simulate --until 100 --every 0.5 -o run.csv",
                             "simulate --until 500 --plot run.png -o run.csv"),
    .has_csv = true,
    .is_csv = true,
    .has_plot = true,
    .stops = true,
    .takes_space = true,
    .run = run,
};
