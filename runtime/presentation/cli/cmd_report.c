#include "presentation/cli/commands.h"
#include "presentation/report/page.h"

#include <string.h>
#include <unistd.h>

/* Every use of an option, as the user would type it again. */
static const char *repeated(dde_call *call, const char *name) {
    const char *words = "";
    for (int i = 0; i < call->n_given; i++) {
        if (strcmp(call->given[i].option->name, name) == 0) {
            words = dde_pool_printf(call->pool, "%s --%s %s", words, name,
                                    dde_quoted(call->pool, call->given[i].text));
        }
    }
    return words;
}

/* Whoever runs the command hears of a gap without opening the page. */
static void note_gaps(const dde_report *report, dde_log *log) {
    dde_add_notes(log, report->n_notes, report->notes);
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
    const dde_value *varied = dde_call_value(call, "vary");
    const dde_report_options options = {.at = call->at,
                                        .n_ranges = varied->n_ranges,
                                        .ranges = varied->ranges,
                                        .settings = repeated(call, "set"),
                                        .start = repeated(call, "at"),
                                        .until = dde_call_number(call, "until")};
    if (call->format != DDE_FORMAT_JSON && !call->host && isatty(STDOUT_FILENO)) {
        DDE_TRY(dde_call_require(call, "output"));
    }
    dde_report report;
    DDE_TRY(dde_gather_report(&call->system, &options, call->pool, call->log, &report));
    note_gaps(&report, call->log);
    return dde_call_show(call, &dde_report_view, &report);
}

const dde_command dde_command_report = {
    .name = "report",
    .summary = "the verdict, tables and figures as one HTML page",
    .options = DDE_OPTIONS(
        {"vary", "P=LO:HI", "what to vary in place of the delays; twice gives their chart",
         .type = DDE_RANGES, .most = 2},
        {"until", "T", "the length of the simulations (default: chosen from the roots)",
         .type = DDE_POSITIVE}),
    .examples = DDE_WORDS("report -o model.html", "report --vary tau=0:8 --set k=2 -o model.html"),
    .takes = DDE_KINDS_INTEGRATED | DDE_KINDS_OF_HABITAT,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .run = run,
};
