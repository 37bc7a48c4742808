/* What a reader should take from a report, in words. */
#include "output/branch.h"
#include "output/row.h"
#include "output/summary.h"
#include "output/text.h"
#include "report/page.h"

/* What was computed for the parts of a claim that are not confirmed. */
static const char *corrections(const dde_finding *finding, dde_pool *pool) {
    const char *text = "";
    for (int k = 0; k < finding->n_parts; k++) {
        const dde_part *part = &finding->parts[k];
        if (part->ruling == DDE_RULING_CLOSE || part->ruling == DDE_RULING_REFUTED) {
            const char *value = part->claimed_word ? part->computed_word
                                                   : dde_pool_printf(pool, "%s = %s", part->name,
                                                                     dde_show(part->computed).text);
            text = dde_pool_printf(pool, "%s%s%s", text, *text ? ", " : "", value);
        }
    }
    return text;
}

static void tell_claims(FILE *out, const dde_check *check) {
    const int *tally = check->tally;
    fputc('\n', out);
    if (tally[DDE_RULING_CONFIRMED] == check->count) {
        dde_say(out, "Every claim in the spec is confirmed.");
        return;
    }
    dde_say(out, "Not every claim in the spec is confirmed. These are not:");
    fputc('\n', out);
    dde_table table = {0};
    dde_table_row(&table, "verdict", (const char *const[]){"statement", "computed", NULL});
    for (int k = 0; k < check->count; k++) {
        const dde_finding *finding = &check->findings[k];
        if (finding->ruling != DDE_RULING_CONFIRMED) {
            dde_table_row(&table, dde_ruling_name(finding->ruling),
                          (const char *const[]){finding->claim->text,
                                                corrections(finding, &table.pool), NULL});
        }
    }
    dde_table_print(&table, out);
}

void dde_report_verdict(FILE *out, const dde_system *system, const void *result) {
    const dde_report *report = result;
    dde_summary_verdict(out, system, &report->summary);
    if (report->branch) {
        fputc('\n', out);
        dde_branch_verdict(out, system, report->branch);
    }
    if (report->check) {
        tell_claims(out, report->check);
    }
}
