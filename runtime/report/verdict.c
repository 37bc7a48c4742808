/* What a reader should take from a report, in words. */
#include "output/branch.h"
#include "output/chart.h"
#include "output/hopf.h"
#include "output/summary.h"
#include "output/text.h"
#include "report/page.h"

static void tell_variation(FILE *out, const dde_system *system, const dde_delay_effect *effect) {
    fputc('\n', out);
    if (effect->failure) {
        dde_say(out, "Varying %s failed: %s", system->model->params[effect->param].name,
                effect->failure);
    } else {
        dde_hopf_verdict(out, system, &effect->hopf);
    }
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
    dde_table_cell(&table, "verdict");
    dde_table_cell(&table, "statement");
    dde_table_end_row(&table);
    for (int k = 0; k < check->count; k++) {
        const dde_finding *finding = &check->findings[k];
        if (finding->ruling != DDE_RULING_CONFIRMED) {
            dde_table_cell(&table, "%s", dde_ruling_name(finding->ruling));
            dde_table_cell(&table, "%s", finding->claim->text);
            dde_table_end_row(&table);
        }
    }
    dde_table_print(&table, out);
}

void dde_report_verdict(FILE *out, const dde_system *system, const void *result) {
    const dde_report *report = result;
    const dde_summary *summary = &report->summary;
    dde_summary_present(out, system, summary);
    for (int k = 0; k < summary->n_delays; k++) {
        tell_variation(out, system, &summary->delays[k]);
    }
    if (summary->n_delays > 1) {
        fputc('\n', out);
        dde_say(out, "Each was varied with the others at their present values.");
    }
    if (report->chart) {
        fputc('\n', out);
        dde_chart_verdict(out, system, report->chart);
    }
    if (report->branch) {
        fputc('\n', out);
        dde_branch_verdict(out, system, report->branch);
    }
    if (report->check) {
        tell_claims(out, report->check);
    }
}
