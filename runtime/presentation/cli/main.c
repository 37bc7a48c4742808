/* A model program from start to exit. */
#include "base/core/meter.h"
#include "presentation/cli/arguments.h"
#include "presentation/cli/commands.h"
#include "presentation/cli/host.h"

#include "presentation/cli/terminal.h"
#include "presentation/output/sink.h"
#include "presentation/plot/plot.h"
#include "rest/equilibria/levels.h"
#include "space/steady/steady.h"

#include <gsl/gsl_errno.h>
#include <math.h>
#include <signal.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif
#include <string.h>

static void choose_format(dde_call *call) {
    const dde_command *command = call->command;
    const char *path = call->output_path ? call->output_path : "";
    const bool wants_json = dde_call_text(call, "json");
    const bool wants_csv = dde_call_text(call, "csv");
    const bool suits_json = dde_has_ending(path, ".json") ||
                            (call->host && !call->output_path && !dde_call_text(call, "latex"));
    if (wants_json || (!wants_csv && suits_json)) {
        call->format = DDE_FORMAT_JSON;
    } else if (wants_csv || command->is_csv || (command->has_csv && dde_has_ending(path, ".csv"))) {
        call->format = DDE_FORMAT_CSV;
    }
}

static dde_status choose_files(dde_call *call) {
    call->output_path = dde_call_text(call, "output");
    call->plot_path = dde_call_text(call, "plot");
    if (call->output_path && strcmp(call->output_path, "-") == 0) {
        call->output_path = NULL;
    }
    if (call->output_path && call->plot_path && strcmp(call->output_path, call->plot_path) == 0) {
        return dde_reject(call->log,
                          DDE_OPTION("output") " and " DDE_OPTION("plot") " both name %s",
                          call->plot_path);
    }
    DDE_TRY(dde_sink_check(call->output_path, call->log));
    return call->plot_path && !dde_call_gives_figure(call)
               ? dde_plot_check(call->plot_path, call->log)
               : DDE_OK;
}

static dde_status run_at_terminal(dde_call *call) {
    dde_terminal terminal;
    dde_terminal_attach(&terminal, call);
    const dde_status status = call->command->run(call);
    dde_terminal_clear(call->log);
    call->log->progress = NULL;
    call->log->progress_context = NULL;
    return status;
}

/* A simulation is what is left to do with most models that a command refuses. */
static dde_status check_kinds(dde_call *call) {
    const dde_status status =
        dde_check_kinds(&call->system, call->command->takes, call->command->name, call->log);
    if (status != DDE_OK &&
        dde_check_kinds(&call->system, dde_command_simulate.takes, "", NULL) == DDE_OK) {
        dde_log_message(call->log, "%s; use simulate", call->log->message);
    }
    return status;
}

/* The budget is the thread's, which may be a host program's, so it is lifted afterwards. */
static dde_status run_within_budget(dde_call *call) {
    const double seconds =
        dde_call_text(call, "budget") ? dde_call_number(call, "budget") : call->command->budget;
    dde_set_budget(seconds > 0 ? seconds * DDE_SECOND : INFINITY);
    const dde_status status = call->host ? call->command->run(call) : run_at_terminal(call);
    dde_call_note_budget(call);
    dde_set_budget(INFINITY);
    return status;
}

/* Holds the system of a command that takes --at on the levels that it or the history gives. */
static dde_status settle_levels(dde_call *call) {
    call->conserves_nothing = call->command->takes_at && dde_is_uneven(&call->system);
    if (!call->command->takes_at || call->conserves_nothing) { /* each grid has its own totals */
        return DDE_OK;
    }
    dde_conserved conserved;
    DDE_TRY(dde_settle_levels(&call->system, call->at, call->pool, call->log, &conserved));
    call->conserves_nothing = conserved.count == 0;
    if (call->command != &dde_command_report) { /* its page has notes of its own */
        dde_note_levels(&conserved, &call->system, call->log);
    }
    return DDE_OK;
}

static dde_status run_command(dde_call *call) {
    DDE_TRY(dde_read_settings(call));
    DDE_TRY(check_kinds(call));
    DDE_TRY(dde_check_options(call));
    DDE_TRY(dde_read_values(call));
    DDE_TRY(choose_files(call));
    choose_format(call);
    if (!call->command->sees_noise) {
        dde_note_lack_of_noise(call->system.model, call->log);
    }
    DDE_TRY(settle_levels(call));
    return run_within_budget(call);
}

static dde_status respond(dde_call *call, const dde_model *model, int count,
                          const char *const *words) {
    FILE *out = NULL;
    DDE_TRY(dde_system_init(&call->system, model, call->pool, call->log));
    if (dde_has_marks(model->name) || dde_has_marks(model->file)) {
        return dde_reject(call->log, "the name of the spec has bytes that are not text");
    }
    if (count == 1 && strcmp(words[0], "--version") == 0) {
        DDE_TRY(dde_call_stream(call, &out));
        fprintf(out, "%s, built with ddegen %s\n", model->name, DDE_VERSION);
        return DDE_OK;
    }
    bool is_named = false;
    DDE_TRY(dde_read_arguments(call, count, words, &is_named));
    if (!dde_call_text(call, "help")) {
        return run_command(call);
    }
    DDE_TRY(dde_call_stream(call, &out));
    (is_named ? dde_print_command_help : dde_print_help)(out, call);
    return DDE_OK;
}

/* A quiet failure is a verdict, such as a refuted claim, and its result is complete. */
static dde_status close_files(dde_call *call, dde_status status) {
    dde_sink *const sinks[] = {call->sink, call->plot_sink};
    for (size_t k = 0; k < sizeof sinks / sizeof sinks[0]; k++) {
        if (dde_sink_close(sinks[k], status == DDE_OK || call->is_quiet, call->log) != DDE_OK) {
            status = DDE_FAILED;
            call->is_quiet = false;
        }
    }
    return status;
}

dde_status dde_call_execute(dde_call *call, const dde_model *model, int count,
                            const char *const *words) {
    return close_files(call, respond(call, model, count, words));
}

static void report_outcome(const dde_call *call, const char *name, dde_status status) {
    for (int i = call->n_notes_shown; i < call->log->n_notes; i++) {
        fprintf(stderr, "%s: note: %s\n", name,
                dde_spell(call->pool, call->audience, call->log->notes[i]));
    }
    if (status != DDE_OK) {
        fprintf(stderr, "%s: %s\n", name,
                dde_spell(call->pool, call->audience, call->log->message));
    }
}

/* Analyses free and allocate the same large arrays at every step. By default glibc hands them back
 * to the kernel, and faulting them in again costs up to a third of the time. */
static void keep_freed_memory(void) {
#ifdef __GLIBC__
    enum {
        KEPT_BYTES = 32 << 20 /* the most that M_MMAP_THRESHOLD takes */
    };
    mallopt(M_MMAP_THRESHOLD, KEPT_BYTES);
    mallopt(M_TRIM_THRESHOLD, 2 * KEPT_BYTES);
#endif
}

int dde_main(const dde_model *model, int argc, char **argv) {
    keep_freed_memory();
    /* GSL would abort on an error, and a closed pipe or a size limit would kill without a word. */
    gsl_set_error_handler_off();
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    if (argc > 1 && strcmp(argv[1], "--answer") == 0) {
        return dde_print_answer(model, argc - 2, (const char *const *)argv + 2);
    }

    dde_pool pool = {0};
    dde_log log = {0};
    dde_sink sink = {0}, plot_sink = {0};
    dde_call call = {.audience = {DDE_IN_SHELL, argc > 0 ? argv[0] : model->name},
                     .pool = &pool,
                     .log = &log,
                     .sink = &sink,
                     .plot_sink = &plot_sink};
    const dde_status status =
        dde_call_execute(&call, model, argc > 0 ? argc - 1 : 0, (const char *const *)argv + 1);
    if (!call.is_quiet) {
        report_outcome(&call, model->name, status);
    }
    dde_log_free(&log);
    dde_pool_free(&pool);
    static const int exit_status[] = {
        [DDE_OK] = 0, [DDE_FAILED] = 1, [DDE_BAD_INPUT] = 2, [DDE_INTERRUPTED] = 130};
    return exit_status[status];
}
