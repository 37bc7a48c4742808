#include "presentation/cli/commands.h"
#include "presentation/cli/shared_options.h"
#include "presentation/output/views/views.h"
#include "solutions/orbit/orbit.h"

/* --vary and --hopf name a Hopf point, so they imply starting from one. */
static dde_status read_source(dde_call *call, dde_range *range, dde_orbit_options *options) {
    int count = 0;
    DDE_TRY(dde_call_orbit_kind(call, &options->kind, &options->source));
    DDE_TRY(dde_call_ranges(call, 0, 1, false, range, &count));
    if (options->hopf > 0 && count == 0) {
        return dde_reject(call->log, "--hopf counts the crossings in a range, so it needs --vary");
    }
    if (count > 0 && options->source == DDE_FROM_SIMULATION) {
        return dde_reject(call->log, "--vary has no meaning with --from simulation");
    }
    options->range = count > 0 ? range : NULL;
    options->source = count > 0 ? DDE_FROM_HOPF : options->source;
    return DDE_OK;
}

static dde_status run(dde_call *call) {
    dde_orbit_options options = {.at = call->at};
    dde_range range;
    dde_orbit orbit;
    DDE_TRY(dde_call_orbit_options(call, &options.tolerance, &options.hopf));
    DDE_TRY(dde_call_integer(call, "rows", 2, 1000000, &options.rows));
    DDE_TRY(read_source(call, &range, &options));
    DDE_TRY(dde_find_orbit(&call->system, &options, call->pool, call->log, &orbit));
    return dde_call_show(call, &dde_orbit_view, &orbit);
}

const dde_command dde_command_orbit = {
    .name = "orbit",
    .summary = "the periodic orbit, stable or not, with its Floquet multipliers",
    .options = DDE_OPTIONS(
        {"from", "SOURCE", "auto, simulation or hopf"},
        {"vary", "p=LO:HI", "start from a Hopf point in this range"},
        {"hopf", "K", "start from the K-th crossing in the range"},
        {"period", "T", "the period of equations that depend on t, such as 365 or 2*pi/w"},
        {"without", "x,y", "leave these species out, and tell whether they can invade"},
        {"tol", "E", "the error allowed, as a share of each state's range (default 1e-8)"},
        {"rows", "N", "give the profile at N evenly spaced times"}),
    .examples = DDE_EXAMPLES("orbit --set tau=1.8", "orbit --from hopf --plot orbit.svg",
                             "orbit --vary tau=0:8 --hopf 2", "orbit --period 365 --without pest"),
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
