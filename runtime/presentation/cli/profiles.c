/* `simulate` for a model with space. */
#include "presentation/output/views/space/profiles.h"
#include "presentation/cli/simulate.h"
#include "presentation/output/views/trajectory.h"

typedef struct {
    dde_call *call;
    FILE *out; /* opened at the first row, so a run that cannot start leaves -o FILE alone */
    int n_points;
    dde_spool spool;
    double *line;
} profile_writer;

static dde_status take_row(void *context, double t, const double *x) {
    profile_writer *writer = context;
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
static dde_status simulate(profile_writer *writer, const dde_simulate_options *options) {
    dde_call *call = writer->call;
    dde_space_simulation result;
    const dde_status status = dde_simulate_in_space(&call->system, options, writer->n_points,
                                                    call->pool, &result, call->log);
    if (result.run.n_rows == 0) {
        return status;
    }
    if (call->format == DDE_FORMAT_JSON) {
        json_t *tree = dde_profiles_tree(&call->system, &writer->spool);
        dde_add_run(tree, &result.run, status == DDE_OK ? NULL : call->log->message);
        json_object_set_new(tree, "cosines", json_integer(result.fields.most_modes));
        call->conserves_nothing = true; /* what uniform solutions conserve, a profile may not */
        DDE_TRY(dde_call_show_tree(call, tree, &writer->spool));
    } else {
        fflush(writer->out);
    }
    DDE_TRY(result.picture.n_times > 1 ? dde_call_draw(call, &dde_space_time_view, &result)
                                       : DDE_OK);
    return status;
}

dde_status dde_call_profiles(dde_call *call, dde_simulate_options options) {
    const int n_states = call->system.model->n_visible;
    profile_writer writer = {.call = call,
                             .n_points = dde_call_integer(call, "points"),
                             .line = DDE_NEW(call->pool, double, n_states + 1)};
    if (call->format == DDE_FORMAT_JSON) {
        writer.spool = dde_spool_make(n_states, writer.n_points, dde_call_packed(call), call->pool);
    }
    if (options.decimated.count > DDE_PICTURED_STATES) {
        dde_note(call->log, "The figure shows %d states; " DDE_OPTION("series") " chooses them.",
                 DDE_PICTURED_STATES);
    }
    options.row = take_row;
    options.context = &writer;
    const dde_status status =
        call->pool->failed ? dde_no_memory(call->log) : simulate(&writer, &options);
    return dde_spool_close(&writer.spool, status, call->log);
}
