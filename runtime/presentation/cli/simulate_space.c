/* A simulation in space as the user sees it. A row is a profile of each state. */
#include "presentation/cli/simulate.h"
#include "presentation/output/sink.h"
#include "presentation/output/views/space/profiles.h"
#include "presentation/output/views/trajectory.h"

typedef struct {
    dde_call *call;
    FILE *out; /* opened at the first row, so a run that cannot start leaves -o FILE alone */
    int n_points;
    double *line; /* of the CSV */
    dde_spool spool;
} row_writer;

static dde_status write_row(void *context, double t, const double *x) {
    row_writer *writer = context;
    dde_call *call = writer->call;
    if (call->format == DDE_FORMAT_JSON) {
        return dde_spool_add(&writer->spool, t, x, call->log);
    }
    if (!writer->out) {
        DDE_TRY(dde_call_stream(call, &writer->out));
        dde_profiles_csv_header(writer->out, call->system.model);
    }
    dde_profiles_csv_rows(writer->out, &call->system, writer->n_points, t, x, writer->line);
    return DDE_OK;
}

/* What a failed run has so far is still written and drawn. */
static dde_status simulate(row_writer *writer, const dde_simulate_options *options) {
    dde_call *call = writer->call;
    dde_space_simulation result = {0};
    const dde_status status =
        dde_simulate_in_space(&call->system, options, writer->n_points,
                              dde_call_integer(call, "cells"), call->pool, &result, call->log);
    if (result.run.n_rows == 0) {
        return status;
    }
    if (call->format == DDE_FORMAT_JSON) {
        json_t *tree = dde_profiles_tree(&call->system, writer->n_points, &writer->spool, &result);
        dde_add_run(tree, &result.run, status == DDE_OK ? NULL : call->log->message);
        call->conserves_nothing = true; /* what uniform solutions conserve, a profile may not */
        DDE_TRY(dde_call_show_tree(call, tree, &writer->spool));
    } else {
        fflush(writer->out);
    }
    if (result.picture.n_times > 1) {
        DDE_TRY(dde_call_draw(call,
                              dde_has_ending(call->plot_path, ".gif") ? &dde_space_film_view
                                                                      : &dde_space_time_view,
                              &result));
    }
    return status;
}

dde_status dde_run_in_space(dde_call *call, dde_simulate_options *options) {
    const dde_model *model = call->system.model;
    row_writer writer = {.call = call,
                         .n_points = dde_call_integer(call, "points"),
                         .line = DDE_NEW(call->pool, double, model->n_visible + DDE_MOST_AXES)};
    const long width = dde_profile_width(model, writer.n_points);
    if (width > DDE_MOST_GRID_VALUES) {
        return dde_reject(
            call->log,
            DDE_OPTION("points") " asks for %ld positions in the rectangle, and the limit is %d",
            width, DDE_MOST_GRID_VALUES);
    }
    if (options->decimated.count > DDE_PICTURED_STATES) {
        dde_note(call->log, "The figure shows %d states; " DDE_OPTION("series") " chooses them.",
                 DDE_PICTURED_STATES);
    }
    if (call->format == DDE_FORMAT_JSON) {
        writer.spool =
            dde_spool_make(model->n_visible, (int)width, dde_call_packed(call), call->pool);
        writer.spool.n_lines = (size_t)(width / writer.n_points);
    }
    options->row = write_row;
    options->context = &writer;
    const dde_status status =
        call->pool->failed ? dde_no_memory(call->log) : simulate(&writer, options);
    return dde_spool_close(&writer.spool, status, call->log);
}
