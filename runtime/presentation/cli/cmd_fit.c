#include "dde/terms.h"
#include "presentation/cli/commands.h"
#include "presentation/cli/names.h"
#include "presentation/output/backup.h"
#include "presentation/output/new_spec.h"
#include "presentation/output/sink.h"
#include "presentation/output/views/views.h"
#include "studies/fit/fit.h"
#include "studies/fit/read.h"
#include "studies/sweep/sweep.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MOST_STARTS = 100000
};

static dde_status read_choice(dde_call *call, const dde_item *item, dde_column_choice *choice) {
    const dde_model *model = call->system.model;
    const int state = dde_find_state(model, item->name), term = dde_find_term(model, item->name);
    if (state == DDE_NONE && term == DDE_NONE) {
        return dde_reject(call->log, "%s: %s", item->place,
                          dde_no_such_state(model, item->name, call->pool));
    }
    choice->observable = state != DDE_NONE
                             ? (dde_observable){model->states[state].name, false, state}
                             : (dde_observable){model->terms->items[term].name, true, term};
    choice->heading = item->value ? item->value : item->name;
    return DDE_OK;
}

static dde_status read_data(dde_call *call, dde_data *data) {
    const dde_value *list = dde_call_value(call, "columns");
    dde_column_choice *choices = DDE_NEW(call->pool, dde_column_choice, list->n_items);
    for (int k = 0; k < list->n_items; k++) {
        DDE_TRY(choices ? read_choice(call, &list->items[k], &choices[k])
                        : dde_no_memory(call->log));
    }
    const dde_data_request request = {dde_call_text(call, "data"), dde_call_text(call, "time"),
                                      list->n_items, choices};
    return dde_parse_data(call->system.model, &request, call->pool, call->log, data);
}

static void note_late_data(dde_call *call, const dde_data *data) {
    const double first = data->count > 0 ? data->items[0].t : 0;
    if (!dde_call_text(call, "from") && data->count > 0 &&
        first > data->items[data->count - 1].t - first) {
        dde_note(call->log,
                 "The solution starts at t = 0, long before the data at t = "
                 "%.7g; " DDE_OPTION("from") " starts it later.",
                 first);
    }
}

static dde_status read_problem(dde_call *call, dde_fit_problem *problem) {
    const dde_value *estimated = dde_call_value(call, "estimate");
    *problem = (dde_fit_problem){.count = estimated->n_ranges,
                                 .noise = dde_call_text(call, "log")       ? DDE_NOISE_LOG
                                          : dde_call_text(call, "poisson") ? DDE_NOISE_POISSON
                                                                           : DDE_NOISE_PLAIN,
                                 .start = dde_call_number(call, "from"),
                                 .rtol = dde_call_number(call, "rtol"),
                                 .method = (dde_method)dde_call_integer(call, "method"),
                                 .n_starts = dde_call_integer(call, "starts"),
                                 .seed = (uint64_t)dde_call_integer(call, "seed"),
                                 .threads = dde_call_threads(call),
                                 .at = call->at,
                                 .wants_curves = dde_call_draws(call)};
    memcpy(problem->estimated, estimated->ranges, (size_t)problem->count * sizeof(dde_range));
    DDE_TRY(read_data(call, &problem->data));
    note_late_data(call, &problem->data);
    return DDE_OK;
}

static dde_status check_paths(dde_call *call, const char *spec) {
    const char *data = dde_call_text(call, "data");
    if (call->output_path && dde_is_same_file(data, call->output_path)) {
        return dde_reject(call->log, DDE_OPTION("output") " names %s, which has the data", data);
    }
    if (spec && !dde_has_ending(spec, ".dde")) {
        return dde_reject(call->log, DDE_GIVEN("save", "%s") ": the name of a spec ends in .dde",
                          spec);
    }
    DDE_TRY(spec ? dde_new_spec_check(call->system.model, call->log) : DDE_OK);
    return spec ? dde_sink_check_writable(spec, call->log) : DDE_OK;
}

/* A spec may be the user's own work, so an earlier one is kept. */
static dde_status back_up(const char *path, dde_log *log) {
    struct stat old;
    if (stat(path, &old) != 0 || !S_ISREG(old.st_mode)) {
        return DDE_OK;
    }
    char *backup = NULL;
    const int error = dde_back_up_by_moving(path, &backup);
    if (error) {
        return dde_fail(log, "cannot keep the earlier %s: %s", path, strerror(error));
    }
    dde_note(log, "The earlier %s is kept as %s.", path, backup);
    free(backup);
    return DDE_OK;
}

static dde_status save_spec(dde_call *call, const dde_fit *fit, const char *path) {
    const char *text = NULL;
    dde_sink sink;
    DDE_TRY(dde_new_spec(&fit->system, call->pool, call->log, &text));
    DDE_TRY(back_up(path, call->log));
    DDE_TRY(dde_sink_open(&sink, path, call->log));
    fputs(text, sink.stream);
    return dde_sink_close(&sink, true, call->log);
}

static dde_status run(dde_call *call) {
    const char *spec = dde_call_text(call, "save");
    dde_fit_problem problem;
    dde_fit fit;
    DDE_TRY(check_paths(call, spec));
    DDE_TRY(read_problem(call, &problem));
    const dde_status status = dde_fit_data(&call->system, &problem, call->pool, call->log, &fit);
    if (!fit.estimates) {
        return status;
    }
    dde_view view = dde_fit_view;
    view.figure = fit.is_complete ? view.figure : NULL;
    const dde_status saved = spec && status == DDE_OK ? save_spec(call, &fit, spec) : DDE_OK;
    call->system = fit.system; /* for the levels of what it conserves */
    DDE_TRY(dde_call_show(call, &view, &fit));
    return status == DDE_OK ? saved : status;
}

const dde_command dde_command_fit = {
    .name = "fit",
    .summary = "parameters from a file of data, with their intervals and the fitted stability",
    .options = DDE_OPTIONS(
        {"data", "FILE", "the table of times and observations; FILE alone means the same",
         .type = DDE_FILE, .is_required = true, .is_positional = true},
        {"estimate", "P,Q=LO:HI", "the parameters; with bounds, the search has many starts",
         .type = DDE_BOUNDS, .most = DDE_MOST_ESTIMATED, .is_required = true},
        {"log", NULL, "fit the logarithms, for errors in proportion to the values",
         .excludes = {"poisson"}},
        {"poisson", NULL, "take the data as Poisson counts", .type = DDE_FLAG},
        {"columns", "x=HEADING,...", "the columns to fit (default: those named as states or terms)",
         .type = DDE_ITEMS},
        {"time", "HEADING", "the column of the times (default: t, time, day, year or the like)",
         .type = DDE_TEXT},
        {"from", "T0", "the start of the solution (default 0)", .type = DDE_NUMBER},
        {"save", "FILE.dde", "write the spec with the estimates in it", .type = DDE_FILE},
        {"at", "x=1,y=2", "judge the stability of the equilibrium near this state",
         .type = DDE_SETTINGS},
        {"starts", "N", "how many starts (default: 16, and 16 for each bounded parameter)",
         .type = DDE_INTEGER, .least = 1, .most = MOST_STARTS},
        {DDE_SEED_OPTION("chooses them")}, {DDE_RTOL_OPTION, .usual = DDE_DEFAULT_RTOL},
        {DDE_METHOD_OPTION}, {DDE_THREADS_OPTION}),
    .examples = DDE_WORDS("fit counts.csv --estimate r,K,tau --plot fit.png",
                          "fit counts.csv --estimate r=0.1:3,tau=0.1:6 --log --save fitted.dde"),
    .takes = DDE_KINDS_INTEGRATED,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
