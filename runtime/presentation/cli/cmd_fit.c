#include "presentation/cli/commands.h"
#include "presentation/cli/expression.h"
#include "presentation/cli/fit_problem.h"
#include "presentation/output/backup.h"
#include "presentation/output/new_spec.h"
#include "presentation/output/sink.h"
#include "presentation/output/views/fit.h"
#include "presentation/output/views/views.h"
#include "studies/fit/fit.h"
#include "studies/sweep/sweep.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MOST_STARTS = 100000
};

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
    if (dde_subjects_differ(fit->problem)) {
        dde_note(call->log, "%s has only the estimates that all groups share.", path);
    }
    DDE_TRY(back_up(path, call->log));
    DDE_TRY(dde_sink_open(&sink, path, call->log));
    fputs(text, sink.stream);
    return dde_sink_close(&sink, true, call->log);
}

static dde_status evaluate(dde_call *call, const dde_fit_problem *problem) {
    const dde_value *list = dde_call_value(call, "evaluate");
    double values[DDE_MOST_ESTIMATED];
    const bool is_start = strcmp(dde_call_text(call, "evaluate"), "start") == 0;
    if (!is_start && list->n_items != problem->count) {
        return dde_reject(call->log, "%s: expected %d value%s, from that of %s to that of %s",
                          list->place, problem->count, problem->count == 1 ? "" : "s",
                          problem->names[0], problem->names[problem->count - 1]);
    }
    for (int j = 0; j < problem->count; j++) {
        const dde_range range = problem->estimated[j];
        values[j] = fmin(fmax(call->system.c[range.param], range.lo), range.hi);
        DDE_TRY(is_start ? DDE_OK
                         : dde_parse_number(&call->system, list->items[j].name, list->place,
                                            call->log, &values[j]));
    }
    dde_likelihood likelihood = {.problem = problem, .estimates = values};
    DDE_TRY(dde_evaluate_likelihood(&call->system, call->log, &likelihood));
    call->conserves_nothing = true;
    return dde_call_show(call, &dde_likelihood_view, &likelihood);
}

static dde_status run(dde_call *call) {
    const char *spec = dde_call_text(call, "save");
    dde_fit_problem problem;
    dde_fit fit;
    DDE_TRY(check_paths(call, spec));
    DDE_TRY(dde_read_fit_problem(call, &problem));
    if (dde_call_text(call, "evaluate")) {
        return evaluate(call, &problem);
    }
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
         .excludes = {"poisson", "negative-binomial"}},
        {"poisson", NULL, "take the data as Poisson counts", .excludes = {"negative-binomial"}},
        {"negative-binomial", NULL, "take them as counts with the variance m + m^2/k",
         .type = DDE_FLAG},
        {"dispersion", "K", "that k (default: estimated)", .type = DDE_POSITIVE,
         .needs = "negative-binomial"},
        {"sd", "x=HEADING,y=0.3", "known errors; or each, to estimate one for each column",
         .type = DDE_ITEMS, .excludes = {"poisson", "negative-binomial"}},
        {"by", "HEADING", "one run for each group of rows; a column may set a parameter for it",
         .type = DDE_TEXT},
        {"each", "P,Q", "the estimated parameters that each group has for itself",
         .type = DDE_NAMES, .needs = "by"},
        {"nudge", NULL, "pull the run towards the data, for long cycles and chaos",
         .takes = DDE_KINDS_INTEGRATED & ~DDE_KIND_CONSTRAINT},
        {"derived", "TERM,...", "intervals for terms, or for formulas in the parameters",
         .type = DDE_NAMES},
        {"until", "T", "forecast up to this time or date, with a prediction band", .type = DDE_TEXT,
         .excludes = {"times"}},
        {"times", "T1,T2,...", "the same at these times", .type = DDE_NAMES},
        {"no-profile", NULL, "give standard errors only, and no intervals", .type = DDE_FLAG},
        {"evaluate", "V1,V2,...",
         "no search: the log-likelihood and its gradient at these values, or at start",
         .type = DDE_NAMES, .excludes = {"nudge", "save"}},
        {"columns", "x=HEADING,...", "the columns to fit (default: those named as states or terms)",
         .type = DDE_ITEMS},
        {"time", "HEADING", "the column of the times (default: t, time, day, year or the like)",
         .type = DDE_TEXT},
        {"dates", "ORDER", "in its dates: auto (default), dmy, mdy or ymd", .type = DDE_CHOICE,
         .choices = DDE_WORDS("auto", "dmy", "mdy", "ymd")},
        {"from", "T0", "the start of the solution, or its date (default 0)", .type = DDE_TEXT},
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
    .budget = DDE_SEARCH_BUDGET,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
