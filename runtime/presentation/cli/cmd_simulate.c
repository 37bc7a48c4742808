/* A simulation as the user sees it. Its rows go out as they come: as CSV at once, and as JSON
 * through a spool. simulate_space.c does the same for a model with space. */
#include "presentation/cli/commands.h"
#include "presentation/cli/noise.h"
#include "presentation/cli/simulate.h"
#include "presentation/output/views/trajectory.h"
#include "space/fields/profiles.h"
#include "studies/sweep/sweep.h"

enum {
    MOST_POINTS = 100000,
    FEWEST_CELLS = 12
};

typedef struct {
    dde_call *call;
    FILE *out; /* opened at the first row, so a run that cannot start leaves -o FILE alone */
    dde_columns columns;
    dde_spool spool;
    dde_data observed;
    dde_figure figure; /* of the sensitivities */
    double step;       /* of a run with noise */
} row_writer;

static dde_status write_row(void *context, double t, const double *x) {
    row_writer *writer = context;
    dde_call *call = writer->call;
    const double *row = dde_columns_row(&writer->columns, x);
    if (call->plot_path && writer->columns.count > writer->columns.n_values) {
        dde_columns_draw(&writer->columns, t, row, &writer->figure);
    }
    if (call->format == DDE_FORMAT_JSON) {
        return dde_spool_add(&writer->spool, t, row, call->log);
    }
    if (!writer->out) {
        DDE_TRY(dde_call_stream(call, &writer->out));
        dde_trajectory_csv_header(writer->out, &writer->columns);
    }
    dde_print_csv_row(writer->out, t, writer->columns.count, row);
    return DDE_OK;
}

static dde_status finish_json(row_writer *writer, const dde_simulation *result,
                              const char *failure) {
    dde_call *call = writer->call;
    json_t *tree = dde_trajectory_tree(&writer->columns, &writer->spool);
    dde_add_run(tree, result, failure);
    if (call->system.model->noise) {
        json_object_update_new(tree, json_pack("{si sf sf}", "seed", dde_call_integer(call, "seed"),
                                               "step", writer->step, "strong_order",
                                               dde_strong_order(&call->system)));
    }
    return dde_call_show_tree(call, tree, &writer->spool);
}

/* What a failed run has so far is still written and drawn. */
static dde_status simulate(row_writer *writer, const dde_simulate_options *options) {
    dde_call *call = writer->call;
    dde_simulation result = {0};
    const dde_status status =
        call->system.model->noise
            ? dde_make_noisy_run(call, options, &result, &writer->step)
            : dde_simulate(&call->system, options, call->pool, &result, call->log);
    if (result.n_rows == 0) {
        return status;
    }
    if (call->format == DDE_FORMAT_JSON) {
        DDE_TRY(finish_json(writer, &result, status == DDE_OK ? NULL : call->log->message));
    } else {
        fflush(writer->out);
    }
    if (writer->figure.panels) {
        DDE_TRY(dde_call_plot(call, &writer->figure));
    } else if (call->plot_path && result.decimated.reached != result.decimated.from) {
        DDE_TRY(dde_draw_run(call, &result, &writer->observed));
    }
    return status;
}

static dde_status read_options(dde_call *call, dde_simulate_options *options) {
    *options = (dde_simulate_options){
        .until = dde_call_number(call, "until"),
        .every = dde_call_number(call, "every"),
        .verify = dde_call_text(call, "verify"),
        .integrator = {.start = dde_call_number(call, "from"),
                       .rtol = dde_call_number(call, "rtol"),
                       .atol = dde_call_number(call, "atol"),
                       .method = (dde_method)dde_call_integer(call, "method"),
                       .max_step = dde_call_number(call, "max-step")}};
    DDE_TRY(dde_read_past_and_rows(call, options));
    if (dde_call_text(call, "transient")) {
        options->transient = dde_call_number(call, "transient") - options->integrator.start;
    }
    if (options->transient < 0) {
        return dde_reject(call->log, DDE_OPTION("transient") " cannot be before the start");
    }
    dde_system_draw(&call->system, (unsigned long)dde_call_integer(call, "seed"), 0);
    DDE_TRY(dde_read_columns(call, options));
    return call->plot_path && !options->integrator.factors ? dde_read_series(call, options)
                                                           : DDE_OK;
}

static dde_status run(dde_call *call) {
    dde_simulate_options options;
    DDE_TRY(read_options(call, &options));
    if (dde_call_text(call, "runs")) {
        return dde_show_ensemble(call, &options);
    }
    if (call->system.model->space) {
        return dde_run_in_space(call, &options);
    }
    row_writer writer = {.call = call,
                         .columns = dde_columns_of(&call->system, &options,
                                                   dde_call_text(call, "elasticity"), call->pool)};
    DDE_TRY(dde_read_observations(call, &writer.observed));
    if (call->format == DDE_FORMAT_JSON) {
        writer.spool = dde_spool_make(writer.columns.count, 1, dde_call_packed(call), call->pool);
    }
    options.row = write_row;
    options.context = &writer;
    const dde_status status =
        call->pool->failed ? dde_no_memory(call->log) : simulate(&writer, &options);
    dde_pool_free(&writer.figure.pool);
    return dde_spool_close(&writer.spool, status, call->log);
}

const dde_command dde_command_simulate = {
    .name = "simulate",
    .summary = "the solution from the spec's history, as rows of time and states",
    .options = DDE_OPTIONS(
        {"until", "T", "the time of the last row", .type = DDE_NUMBER, .is_required = true,
         .excludes = {"times"}},
        {"times", "T1,T2,...", "the times of the rows, in place of an even grid", .type = DDE_NAMES,
         .excludes = {"every", "transient"}},
        {"history", "FILE", "a table such as an earlier run, to go on from its end; or x=1,y=2",
         .type = DDE_FILE, .excludes = {"sensitivity"},
         .takes = DDE_KINDS_INTEGRATED | DDE_KIND_NOISE},
        {"from", "T0", "the start (default 0)", .type = DDE_NUMBER},
        {"transient", "T1", "the time of the first row (default: the start)", .type = DDE_NUMBER},
        {"every", "DT", "the time between rows (default: 1000 to 2500 rows)", .type = DDE_POSITIVE},
        {"points", "N", "in space: the positions in each row", .type = DDE_INTEGER, .least = 2,
         .most = MOST_POINTS, .usual = DDE_DEFAULT_POINTS, .needs_kind = DDE_KIND_SPACE},
        {"cells", "N", "in space: the cells along the longer axis (default: as needed)",
         .type = DDE_INTEGER, .least = FEWEST_CELLS, .most = DDE_MOST_GRID_VALUES,
         .needs_kind = DDE_KIND_SPACE},
        {DDE_SEED_OPTION("of the random numbers (default 1)")},
        {DDE_RUNS_OPTION("with noise: give the statistics of this many runs"),
         .excludes = {"phase", "data"}},
        {DDE_EXTINCT_OPTION, .needs = "runs"}, {DDE_STEP_OPTION},
        {DDE_THREADS_OPTION, .needs = "runs"},
        {"also", "NAME,...", "further columns: terms named by let, or XPPAUT's aux",
         .type = DDE_NAMES, .takes = DDE_KINDS_INTEGRATED},
        {"sensitivity", "P,...",
         "further columns: derivatives in parameters, a state's history, or x(0)",
         .type = DDE_ITEMS, .excludes = {"series", "phase"}, .takes = DDE_KINDS_INTEGRATED},
        {"elasticity", NULL, "give those as elasticities", .needs = "sensitivity"},
        {DDE_RTOL_OPTION, .usual = DDE_DEFAULT_RTOL},
        {"atol", "A", "an absolute error that is also accepted (default 0)", .type = DDE_NUMBER},
        {DDE_METHOD_OPTION}, {"max-step", "H", "the longest step", .type = DDE_POSITIVE},
        {"verify", NULL, "estimate the error by a second run at another tolerance",
         .type = DDE_FLAG},
        {"data", "FILE", "a table of observations, to draw as points", .type = DDE_FILE,
         .needs = "plot", .excludes = {"sensitivity"},
         .takes = DDE_KINDS_INTEGRATED | DDE_KIND_NOISE},
        {"series", "x,y", "the states or terms to draw against time; an array is a heat map",
         .type = DDE_NAMES, .needs = "plot"},
        {"phase", "x,y[,z]", "draw a phase portrait instead; x(t - 2) is an earlier value",
         .type = DDE_NAMES, .needs = "plot", .excludes = {"series"},
         .takes = DDE_KINDS_INTEGRATED | DDE_KIND_NOISE}),
    .examples = DDE_WORDS("simulate --until 100 --every 0.5 -o run.csv",
                          "simulate --until 500 --plot run.png -o run.csv",
                          "simulate --until 100 --runs 1000 --extinct x=0.01"),
    .takes = DDE_KINDS_INTEGRATED | DDE_KINDS_OF_HABITAT | DDE_KIND_NOISE,
    .has_csv = true,
    .is_csv = true,
    .has_plot = true,
    .stops = true,
    .sees_noise = true,
    .run = run,
};
