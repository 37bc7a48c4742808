#include "presentation/cli/commands.h"
#include "presentation/cli/shared_options.h"
#include "presentation/output/views/views.h"
#include "solutions/orbit/branch.h"

/* A shorter step makes too many orbits, and a longer one could pass over a bifurcation. */
static const double SHORTEST_STEP = 1e-4, LONGEST_STEP = 0.5;

static dde_status run(dde_call *call) {
    dde_branch_options options = {.at = call->at};
    dde_branch branch;

    DDE_TRY(dde_call_ranges(call, 1, 1, false, &options.range, NULL));
    DDE_TRY(dde_call_orbit_options(call, &options.tolerance, &options.hopf));
    DDE_TRY(dde_call_orbit_kind(call, &options.kind, &options.source));
    options.takes_all = dde_call_text(call, "all");
    options.switches = dde_call_text(call, "switch");
    if ((options.hopf > 0) + options.takes_all + (options.source == DDE_FROM_SIMULATION) > 1) {
        return dde_reject(call->log, "give only one of --hopf, --all and --from simulation");
    }
    DDE_TRY(dde_call_integer(call, "doublings", 0, DDE_MOST_DOUBLINGS, &options.doublings));
    DDE_TRY(dde_call_integer(call, "max-points", 1, 100000, &options.most_points));
    DDE_TRY(dde_call_positive(call, "step", &options.step));
    if (options.step != 0 && (options.step < SHORTEST_STEP || options.step > LONGEST_STEP)) {
        return dde_reject(call->log, "--step must be from %g to %g, not %g", SHORTEST_STEP,
                          LONGEST_STEP, options.step);
    }
    const dde_status status =
        dde_find_branch(&call->system, &options, call->pool, call->log, &branch);
    if (branch.n_points > 0) {
        DDE_TRY(dde_call_show(call, &dde_branch_view, &branch));
    }
    return status;
}

const dde_command dde_command_branch = {
    .name = "branch",
    .summary = "the orbits as a parameter varies, with their stability and bifurcations",
    .options = DDE_OPTIONS(
        {"vary", "p=LO:HI", "the parameter and its range"},
        {"hopf", "K", "start from the K-th crossing in the range (default 1)"},
        {"all", NULL, "start from every crossing, and tell which are joined"},
        {"from", "SOURCE", "hopf, simulation, or auto: simulate if there is no Hopf point"},
        {"period", "T", "the period of equations that depend on t, such as 365 or 2*pi/w"},
        {"without", "x,y", "leave these species out, and tell whether they can invade"},
        {"switch", NULL, "go on along the branches that cross at branch points"},
        {"doublings", "N", "go on along the doubled branch, N times over (default 0)"},
        {"tol", "E", "the error allowed, as a share of each state's range (default 1e-8)"},
        {"step", "S",
         "the longest step, as a share of the orbit or the range (default 0.1 or less)"},
        {"max-points", "N", "the most orbits on a branch (default 1000, or fewer if costly)"}),
    .examples = DDE_EXAMPLES("branch --vary tau=0:3",
                             "branch --vary tau=0:20 --doublings 2 --plot diagram.svg",
                             "branch --vary T=1:10 --without pest --switch"),
    .takes_at = true,
    .has_csv = true,
    .has_plot = true,
    .stops = true,
    .run = run,
};
