#include "presentation/cli/orbit_options.h"
#include "presentation/output/views/space/steady.h"
#include "presentation/output/views/views.h"
#include "rest/invasion/invasion.h"
#include "solutions/in_space/cycles.h"
#include "space/dispatch.h"
#include "studies/attractors/map/map.h"

static dde_status add_cycles(dde_call *call, const dde_chart *chart) {
    dde_attractor_map map;
    const dde_formula *period = dde_call_value(call, "period")->formula;
    const dde_status status =
        dde_map_attractors(&call->system, chart, period, call->pool, call->log, &map);
    if (status == DDE_OK || status == DDE_INTERRUPTED) {
        DDE_TRY(dde_call_show(call, &dde_cycle_chart_view, &map));
    }
    return status;
}

/* With seasons or pulses there is no equilibrium to chart, and the cycles are all. */
static dde_status chart_forced(dde_call *call, const dde_range *ranges) {
    const dde_formula *period = NULL;
    DDE_TRY(dde_call_period(call, &period));
    DDE_TRY(dde_check_cycle_chart(&call->system, period, call->log));
    for (int k = 0; k < 2; k++) {
        DDE_TRY(dde_check_range_ends(&call->system, ranges[k], call->pool, call->log));
        DDE_TRY(dde_check_period_over(&call->system, ranges[k], period, call->log));
    }
    return add_cycles(call, &(dde_chart){.ranges = {ranges[0], ranges[1]}});
}

static dde_status run(dde_call *call) {
    dde_range *ranges = dde_call_value(call, "vary")->ranges;
    ranges[0].count = ranges[1].count = dde_call_integer(call, "grid");
    if (dde_call_text(call, "period") || call->system.model->uses_time ||
        call->system.model->n_pulses > 0) {
        return chart_forced(call, ranges);
    }
    const bool wants_cycles = dde_call_text(call, "cycles");
    DDE_TRY(wants_cycles ? dde_check_cycle_chart(&call->system, NULL, call->log) : DDE_OK);
    if (dde_is_uneven(&call->system)) {
        dde_on_grids shown = {.view = &dde_chart_view};
        DDE_TRY(dde_steady_chart(&call->system, (dde_steady_request){call->at, 2, ranges, 0},
                                 call->pool, call->log, &shown.refined));
        return dde_call_show(call, &dde_on_grids_view, &shown);
    }
    double *x = NULL;
    const dde_status chosen = dde_call_equilibrium(call, &x);
    for (int k = 0; k < 2 && chosen == DDE_FAILED && !call->at; k++) {
        dde_note_threshold(&call->system, ranges[k], call->log);
    }
    DDE_TRY(chosen);
    dde_chart chart;
    const dde_status status =
        dde_find_chart(&call->system, x, ranges, call->pool, call->log, &chart);
    if (status == DDE_OK && wants_cycles) {
        return add_cycles(call, &chart);
    }
    if (status == DDE_OK || chart.n_curves > 0) {
        DDE_TRY(dde_call_show(call, &dde_chart_view, &chart));
    }
    return status;
}

const dde_command dde_command_chart = {
    .name = "chart",
    .summary = "where the equilibrium is stable in two parameters, with its Hopf and fold curves",
    .options = DDE_OPTIONS(
        {"vary", "P=LO:HI", "a parameter or delay, and its range; give two", .type = DDE_RANGES,
         .least = 2, .most = 2, .is_required = true},
        {"grid", "N", "check by counting roots along N lines each way (default 13)",
         .type = DDE_INTEGER, .least = 5, .most = 500},
        {"cycles", NULL, "add the curves of cycles, and name each region by its attractors",
         .type = DDE_FLAG},
        {DDE_PERIOD_OPTION}),
    .examples = DDE_WORDS("chart --vary tau1=0:2 --vary tau2=0:1",
                          "chart --vary tau=0:8 --vary r=0.1:2 --plot chart.svg",
                          "chart --vary tau=0:2 --vary n=8:10 --cycles",
                          "chart --vary r=0.8:2 --vary tau=0:30 --period 365"),
    .takes = DDE_KINDS_UNEVEN | DDE_KINDS_AT_REST | DDE_KINDS_OF_FORCING | DDE_KIND_PERIODIC_PULSE,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
