#include "presentation/cli/commands.h"
#include "presentation/report/page.h"

#include <string.h>
#include <unistd.h>

/* Every use of an option, as the user would type it again. */
static const char *repeated(dde_call *call, const char *name) {
    const char *words = "";
    for (int i = 0; i < call->n_given; i++) {
        if (strcmp(call->given[i].name, name) == 0) {
            words = dde_pool_printf(call->pool, "%s --%s %s", words, name,
                                    dde_quoted(call->pool, call->given[i].value));
        }
    }
    return words;
}

/* Whoever runs the command hears of a gap without opening the page. */
static void note_gaps(const dde_report *report, dde_log *log) {
    for (int k = 0; k < report->n_notes; k++) {
        dde_note(log, "%s", report->notes[k]);
    }
    for (int k = 0; k < report->n_parts; k++) {
        const dde_report_part *part = &report->parts[k];
        if (part->failure) {
            dde_note(log, "'%s' is incomplete: %s", part->title, part->failure);
        }
        if (part->figure_fault) {
            dde_note(log, "%s", part->figure_fault);
        }
    }
}

static dde_status run(dde_call *call) {
    dde_report_options options = {
        .at = call->at, .settings = repeated(call, "set"), .start = repeated(call, "at")};
    DDE_TRY(dde_call_ranges(call, 0, 2, false, options.ranges, &options.n_ranges));
    DDE_TRY(dde_call_positive(call, "until", &options.until));
    if (call->format != DDE_FORMAT_JSON && !call->host && isatty(STDOUT_FILENO)) {
        DDE_TRY(dde_call_require(call, "output"));
    }
    dde_report report;
    DDE_TRY(dde_gather_report(&call->system, &options, call->pool, call->log, &report));
    if (call->format == DDE_FORMAT_JSON) {
        note_gaps(&report, call->log);
        return dde_call_show(call, &dde_report_view, &report);
    }
    DDE_TRY(dde_call_show(call, &dde_report_view, &report));
    note_gaps(&report, call->log); /* afterwards, so that they go to stderr */
    return DDE_OK;
}

const dde_command dde_command_report = {
    .name = "report",
    .summary = "the verdict, tables and figures as one HTML page",
    .options = DDE_OPTIONS(
        {"vary", "P=LO:HI", "what to vary in place of the delays; twice gives their chart"},
        {"until", "T", "the length of the simulations (default: chosen from the roots)"}),
    .examples =
        DDE_EXAMPLES("report -o model.html", "report --vary tau=0:8 --set k=2 -o model.html"),
    .takes_at = true,
    .takes_space = true,
    .run = run,
};
