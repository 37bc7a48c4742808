#include "presentation/cli/orbit_options.h"
#include "presentation/output/views/space/steady.h"
#include "presentation/output/views/views.h"
#include "solutions/in_space/cycles.h"
#include "solutions/orbit/orbit.h"

enum {
    MOST_ROWS = 1000000
};

static dde_status run(dde_call *call) {
    dde_orbit_options options = {.source = (dde_orbit_source)dde_call_integer(call, "from"),
                                 .range = dde_call_value(call, "vary")->ranges,
                                 .hopf = dde_call_integer(call, "hopf"),
                                 .tolerance = dde_call_number(call, "tol"),
                                 .rows = dde_call_integer(call, "rows"),
                                 .at = call->at};
    DDE_TRY(dde_call_orbit_kind(call, &options.kind));
    if (options.range && options.source == DDE_FROM_SIMULATION) {
        return dde_reject(
            call->log, DDE_OPTION("vary") " has no meaning with " DDE_GIVEN("from", "simulation"));
    }
    options.source = options.range ? DDE_FROM_HOPF : options.source;
    if (call->system.model->space) {
        dde_on_grids shown = {.view = &dde_orbit_view};
        DDE_TRY(dde_orbit_on_grids(&call->system, &options, call->pool, call->log, &shown.refined));
        return dde_call_show(call, &dde_on_grids_view, &shown);
    }
    dde_orbit orbit;
    DDE_TRY(dde_find_orbit(&call->system, &options, call->pool, call->log, &orbit));
    return dde_call_show(call, &dde_orbit_view, &orbit);
}

const dde_command dde_command_orbit = {
    .name = "orbit",
    .summary = "the periodic orbit, stable or not, with its Floquet multipliers",
    .options = DDE_OPTIONS(
        {DDE_SOURCE_OPTION("auto, simulation or hopf")},
        {"vary", "p=LO:HI", "start from a Hopf point in this range", .type = DDE_RANGES, .most = 1},
        {DDE_HOPF_OPTION("start from the K-th crossing in the range"), .needs = "vary"},
        {DDE_PERIOD_OPTION}, {DDE_WITHOUT_OPTION}, {DDE_TOL_OPTION},
        {"rows", "N", "give the profile at N evenly spaced times", .type = DDE_INTEGER, .least = 2,
         .most = MOST_ROWS}),
    .examples = DDE_WORDS("orbit --set tau=1.8", "orbit --from hopf --plot orbit.svg",
                          "orbit --vary tau=0:8 --hopf 2", "orbit --period 365 --without pest"),
    .takes = DDE_KINDS_WITH_ORBITS,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
