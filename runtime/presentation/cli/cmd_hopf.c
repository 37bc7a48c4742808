#include "presentation/cli/commands.h"
#include "presentation/output/views/space/steady.h"
#include "presentation/output/views/views.h"
#include "rest/invasion/invasion.h"
#include "space/dispatch.h"
#include "space/uniform/hopf.h"

enum {
    MOST_PATTERNS = 1000
};

/* The log holds the reason why no equilibrium was chosen, which stands if this finds none. */
static dde_status run_from_absence(dde_call *call, dde_range range) {
    dde_invasion invasion;
    bool is_found = false;
    DDE_TRY(dde_find_invasion(&call->system, range, call->pool, call->log, &invasion, &is_found));
    if (!is_found) {
        dde_note_threshold(&call->system, range, call->log);
        return DDE_FAILED;
    }
    if (dde_call_text(call, "sensitivity")) {
        dde_note(call->log, "These thresholds come without sensitivities; %s has those of R0.",
                 DDE_COMMAND("equilibria", DDE_WITH_FLAG("sensitivity")));
    }
    return dde_call_show(call, &dde_invasion_view, &invasion);
}

/* A sweep of frequencies does not meet the rightmost root on its way, as continuation does. */
static bool lacks_samples(const dde_hopf *hopf) {
    const dde_hopf *first = hopf->modes ? hopf->modes->items : hopf;
    return first->n_samples == 0 && first->is_pure_lag;
}

static dde_status run_on_grids(dde_call *call, dde_range range) {
    const dde_steady_request request = {call->at, 1, &range, dde_call_integer(call, "pattern")};
    dde_on_grids shown = {.view = &dde_hopf_view};
    DDE_TRY(dde_steady_hopf(&call->system, request, call->plot_path, call->pool, call->log,
                            &shown.refined));
    call->defers_figure = !call->plot_path && lacks_samples(shown.refined.result);
    return dde_call_show(call, &dde_on_grids_view, &shown);
}

static dde_status run(dde_call *call) {
    const dde_range range = *dde_call_value(call, "vary")->ranges;
    if (dde_is_uneven(&call->system) || dde_call_text(call, "pattern")) {
        return run_on_grids(call, range);
    }
    double *x = NULL;
    const dde_status chosen = dde_call_equilibrium(call, &x);
    if (chosen != DDE_OK) {
        return chosen == DDE_FAILED && !call->at ? run_from_absence(call, range) : chosen;
    }
    dde_hopf hopf;
    DDE_TRY(dde_find_hopf(&call->system, x, range, call->pool, call->log, &hopf));
    if (dde_call_text(call, "sensitivity")) {
        dde_with_responses all = {.view = &dde_hopf_view, .result = &hopf};
        DDE_TRY(dde_hopf_responses(&call->system, &hopf, call->pool, call->log, &all.responses));
        return dde_call_show(call, &dde_with_responses_view, &all);
    }
    if (call->plot_path) {
        DDE_TRY(dde_hopf_sample(&call->system, call->pool, call->log, &hopf));
    } else {
        call->defers_figure = lacks_samples(&hopf);
    }
    return dde_call_show(call, &dde_hopf_view, &hopf);
}

const dde_command dde_command_hopf = {
    .name = "hopf",
    .summary = "where stability changes as a parameter varies, and what cycle appears",
    .options = DDE_OPTIONS(
        {"vary", "P=LO:HI", "the parameter or delay, and its range", .type = DDE_RANGES, .least = 1,
         .most = 1, .is_required = true},
        {"sensitivity", NULL, "add how each critical value changes with every other parameter",
         .type = DDE_FLAG, .takes = DDE_KINDS_AT_REST},
        {"pattern", "K", "follow the steady pattern born at the K-th Turing point in the range",
         .type = DDE_INTEGER, .least = 1, .most = MOST_PATTERNS, .excludes = {"sensitivity"},
         .takes = DDE_KINDS_AT_REST, .needs_kind = DDE_KIND_SPACE}),
    .examples = DDE_WORDS("hopf --vary tau=0:8", "hopf --vary tau1=0:3 --set tau2=tau1",
                          "hopf --vary tau=0:8 --plot stability.svg"),
    .takes = DDE_KINDS_AT_REST | DDE_KINDS_UNEVEN,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .run = run,
};
