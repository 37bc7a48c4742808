/* The parts of a report on a model that is below an invasion threshold. */
#include "presentation/output/views/views.h"
#include "presentation/report/draft.h"
#include "rest/invasion/invasion.h"

/* A parameter that lets no species in gets no part. */
static void add_threshold(dde_draft *draft, dde_range range) {
    dde_invasion invasion;
    bool is_found = false;
    const dde_status status =
        dde_find_invasion(draft->system, range, draft->pool, &draft->log, &invasion, &is_found);
    if (status == DDE_OK && !is_found) {
        return;
    }
    dde_draft_open(draft,
                   dde_pool_printf(draft->pool, "Invasion as %s varies",
                                   draft->system->model->params[range.param].name),
                   dde_pool_printf(draft->pool, "hopf %s", dde_draft_vary(draft, range)));
    if (status == DDE_OK) {
        DDE_DRAFT_SHOW(draft, dde_invasion_view, invasion);
    }
    dde_draft_close(draft, status);
}

/* Unless told what to vary, it shortens each delay, which lets more of the young survive it. */
void dde_draft_thresholds(dde_draft *draft) {
    const dde_report_options *options = draft->options;
    const dde_system *system = draft->system;
    if (options->at || !draft->report->summary.has_survey) {
        return;
    }
    for (int k = 0; k < options->n_ranges; k++) {
        add_threshold(draft, options->ranges[k]);
    }
    dde_range delays[DDE_MOST_DELAYS];
    const int count =
        options->n_ranges == 0 ? dde_list_delays(system, draft->pool, NULL, delays) : 0;
    for (int k = 0; k < count; k++) {
        delays[k].hi = system->c[delays[k].param];
        if (delays[k].hi > 0) {
            add_threshold(draft, delays[k]);
        }
    }
}
