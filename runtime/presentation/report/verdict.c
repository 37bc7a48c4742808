/* What a reader should take from a report, in words. */
#include "presentation/output/views/parts.h"
#include "presentation/report/page.h"

#include <math.h>

/* What was computed for the parts of a claim that are not confirmed. */
static const char *corrections(const dde_finding *finding, dde_pool *pool) {
    dde_list list = {.pool = pool};
    for (int k = 0; k < finding->n_parts; k++) {
        const dde_part *part = &finding->parts[k];
        if (part->ruling == DDE_RULING_CLOSE || part->ruling == DDE_RULING_REFUTED) {
            const char *value = part->claimed_word ? part->computed_word
                                                   : dde_pool_printf(pool, "%s = %s", part->name,
                                                                     dde_show(part->computed).text);
            dde_list_add(&list, "%s", value);
        }
    }
    return dde_list_text(&list);
}

static void tell_claims(dde_document *out, const dde_check *check) {
    const int *tally = check->tally;
    if (tally[DDE_RULING_CONFIRMED] == check->count) {
        dde_say(out, "Every claim in the spec is confirmed.");
        return;
    }
    dde_table *table =
        dde_say_table(out, "Not every claim in the spec is confirmed. These are not:");
    DDE_TABLE_ROW(table, "verdict", "statement", "computed");
    for (int k = 0; k < check->count; k++) {
        const dde_finding *finding = &check->findings[k];
        if (finding->ruling != DDE_RULING_CONFIRMED) {
            DDE_TABLE_ROW(table, dde_ruling_name(finding->ruling), finding->claim->text,
                          corrections(finding, out->pool));
        }
    }
}

static const char *motion_text(const dde_model *model, const dde_run *run, dde_pool *pool) {
    const dde_outcome *outcome = &run->outcome;
    if (!dde_run_has_settled(run) || outcome->survivors == DDE_REGIME_UNSETTLED) {
        return dde_pool_printf(pool, "%s by t = %g (%s)",
                               outcome->regime == DDE_REGIME_FAILED ? "fails" : "has not settled",
                               run->until, outcome->reason);
    }
    const char *kind =
        isnan(outcome->period) ? "keeps moving without repeating" : "settles on a cycle";
    return dde_pool_printf(pool, "%s (%s)%s%s", dde_run_rests(run) ? "comes to rest" : kind,
                           dde_show_attractor(pool, model, run),
                           outcome->regime == DDE_REGIME_EXTINCT ? "; " : "",
                           outcome->regime == DDE_REGIME_EXTINCT ? outcome->reason : "");
}

void dde_report_verdict(dde_document *out, const dde_system *system, const void *result) {
    const dde_report *report = result;
    if (report->ending) {
        dde_say(out, "At the present values, the solution from the spec's history %s.",
                motion_text(system->model, report->ending, out->pool));
    }
    dde_summary_verdict(out, system, &report->summary);
    for (int k = 0; k < report->n_parts; k++) {
        if (report->parts[k].view == &dde_invasion_view) {
            dde_invasion_verdict(out, system, report->parts[k].result);
        }
    }
    if (report->branch) {
        dde_branch_verdict(out, system, report->branch);
    }
    if (report->check) {
        tell_claims(out, report->check);
    }
}
