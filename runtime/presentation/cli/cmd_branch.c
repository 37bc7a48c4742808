#include "presentation/cli/orbit_options.h"
#include "presentation/output/views/space/steady.h"
#include "presentation/output/views/views.h"
#include "solutions/in_space/cycles.h"
#include "solutions/orbit/branch.h"

/* A shorter step makes too many orbits, and a longer one could pass over a bifurcation. */
#define SHORTEST_STEP 1e-4
#define LONGEST_STEP 0.5

enum {
    MOST_POINTS = 100000,
    DIAGRAM_DOUBLINGS = 2
};

static dde_status run(dde_call *call) {
    dde_branch_options options = {.range = *dde_call_value(call, "vary")->ranges,
                                  .hopf = dde_call_integer(call, "hopf"),
                                  .takes_all = dde_call_text(call, "all"),
                                  .source = (dde_orbit_source)dde_call_integer(call, "from"),
                                  .switches = dde_call_text(call, "switch"),
                                  .doublings = dde_call_integer(call, "doublings"),
                                  .tolerance = dde_call_number(call, "tol"),
                                  .step = dde_call_number(call, "step"),
                                  .most_points = dde_call_integer(call, "max-points"),
                                  .at = call->at};
    if (dde_call_text(call, "diagram")) {
        options.is_diagram = options.takes_all = true;
        options.doublings =
            dde_call_text(call, "doublings") ? options.doublings : DIAGRAM_DOUBLINGS;
    }
    DDE_TRY(dde_call_orbit_kind(call, &options.kind));
    if ((options.hopf > 0 || options.takes_all) && options.source == DDE_FROM_SIMULATION) {
        return dde_reject(call->log,
                          DDE_OPTION("%s") " has no meaning with " DDE_GIVEN("from", "%s"),
                          options.takes_all ? "all" : "hopf", "simulation");
    }
    if (call->system.model->space) {
        dde_on_grids shown = {.view = &dde_branch_view};
        DDE_TRY(
            dde_branch_on_grids(&call->system, &options, call->pool, call->log, &shown.refined));
        return dde_call_show(call, &dde_on_grids_view, &shown);
    }
    dde_branch branch;
    const dde_status status =
        dde_find_branch(&call->system, &options, call->pool, call->log, &branch);
    if (branch.n_points > 0 || (options.is_diagram && branch.n_rest > 0)) {
        DDE_TRY(dde_call_show(call, &dde_branch_view, &branch));
    }
    return status;
}

const dde_command dde_command_branch = {
    .name = "branch",
    .summary = "the orbits as a parameter varies, with their stability and bifurcations",
    .options = DDE_OPTIONS(
        {"vary", "p=LO:HI", "the parameter and its range", .type = DDE_RANGES, .least = 1,
         .most = 1, .is_required = true},
        {DDE_HOPF_OPTION("start from the K-th crossing in the range (default 1)"),
         .excludes = {"all"}},
        {"all", NULL, "start from every crossing, and tell which are joined", .type = DDE_FLAG},
        {"diagram", NULL,
         "every equilibrium and its cycles, through branch points and two doublings",
         .type = DDE_FLAG, .excludes = {"hopf", "from"}},
        {DDE_SOURCE_OPTION("hopf, simulation, or auto: simulate if there is no Hopf point")},
        {DDE_PERIOD_OPTION}, {DDE_WITHOUT_OPTION},
        {"switch", NULL, "go on along the branches that cross at branch points", .type = DDE_FLAG},
        {"doublings", "N", "go on along the doubled branch, N times over (default 0)",
         .type = DDE_INTEGER, .most = DDE_MOST_DOUBLINGS},
        {DDE_TOL_OPTION},
        {"step", "S",
         "the longest step, as a share of the orbit or the range (default 0.1 or less)",
         .type = DDE_POSITIVE, .least = SHORTEST_STEP, .most = LONGEST_STEP},
        {"max-points", "N", "the most orbits on a branch (default 1000, or fewer if costly)",
         .type = DDE_INTEGER, .least = 1, .most = MOST_POINTS}),
    .examples = DDE_WORDS("branch --vary tau=0:3",
                          "branch --vary tau=0:20 --doublings 2 --plot diagram.svg",
                          "branch --vary K=0.1:5 --diagram --plot diagram.svg",
                          "branch --vary T=1:10 --without pest --switch"),
    .takes = DDE_KINDS_WITH_ORBITS,
    .budget = DDE_SEARCH_BUDGET,
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
