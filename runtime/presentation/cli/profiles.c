#include "presentation/cli/profiles.h"

#include "presentation/output/views/profiles.h"
#include "presentation/output/views/space_time.h"
#include "presentation/output/views/trajectory.h"

enum {
    MOST_POINTS = 100000
};

typedef struct {
    dde_call *call;
    FILE *out; /* opened at the first row, so a run that cannot start leaves -o FILE alone */
    dde_profile_spool spool;
    double *line;
} profile_writer;

dde_status dde_call_check_space(dde_call *call) {
    static const char *const unfit[] = {"phase", "also", "sensitivity"};
    if (!call->system.model->space) {
        return dde_call_text(call, "points")
                   ? dde_reject(call->log, "--points needs a model with space")
                   : DDE_OK;
    }
    for (size_t k = 0; k < sizeof unfit / sizeof *unfit; k++) {
        if (dde_call_text(call, unfit[k])) {
            return dde_reject(call->log, "--%s cannot take a model with space", unfit[k]);
        }
    }
    return DDE_OK;
}

static dde_status take_row(void *context, double t, const double *x) {
    profile_writer *writer = context;
    dde_call *call = writer->call;
    if (call->format == DDE_FORMAT_JSON) {
        return dde_profile_spool_add(&writer->spool, call->system.model, t, x, call->log);
    }
    if (!writer->out) {
        DDE_TRY(dde_call_stream(call, &writer->out));
        dde_profiles_csv_header(writer->out, call->system.model);
    }
    dde_profiles_csv_rows(writer->out, &call->system, writer->spool.n_points, t, x, writer->line);
    return DDE_OK;
}

static dde_status write_json(profile_writer *writer, const dde_space_simulation *result,
                             dde_status status) {
    dde_call *call = writer->call;
    DDE_TRY(dde_call_stream(call, &writer->out));
    json_t *summary =
        dde_simulation_summary(&result->run, status == DDE_OK ? NULL : call->log->message);
    const bool is_whole =
        json_object_set_new(summary, "cosines", json_integer(result->fields.most_modes)) == 0 &&
        json_object_set_new(summary, "notes", dde_call_take_notes(call)) == 0;
    status = is_whole
                 ? dde_profiles_json(writer->out, &call->system, &writer->spool, summary, call->log)
                 : dde_no_memory(call->log);
    json_decref(summary);
    return status;
}

/* What a failed run has so far is still written and drawn. */
static dde_status simulate(profile_writer *writer, const dde_simulate_options *options) {
    dde_call *call = writer->call;
    dde_space_simulation result;
    const dde_status status = dde_simulate_in_space(&call->system, options, writer->spool.n_points,
                                                    call->pool, &result, call->log);
    if (result.run.n_rows > 0) {
        DDE_TRY(call->format == DDE_FORMAT_JSON ? write_json(writer, &result, status) : DDE_OK);
        fflush(writer->out);
        DDE_TRY(result.picture.n_times > 1 ? dde_call_draw(call, &dde_space_time_view, &result)
                                           : DDE_OK);
    }
    return status;
}

dde_status dde_call_profiles(dde_call *call, dde_simulate_options options) {
    profile_writer writer = {.call = call,
                             .spool.n_points = DDE_DEFAULT_POINTS,
                             .spool.packed = dde_call_packed(call),
                             .line =
                                 DDE_NEW(call->pool, double, call->system.model->n_visible + 1)};
    DDE_TRY(dde_call_integer(call, "points", 2, MOST_POINTS, &writer.spool.n_points));
    if (options.decimated.count > DDE_PICTURED_STATES) {
        dde_note(call->log, "The figure shows %d states; --series chooses them.",
                 DDE_PICTURED_STATES);
    }
    options.row = take_row;
    options.context = &writer;
    const dde_status status = simulate(&writer, &options);
    if (writer.spool.file) {
        fclose(writer.spool.file);
    }
    return status;
}
