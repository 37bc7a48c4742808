/* A whole bifurcation diagram. Branches of orbits start at the Hopf points of every equilibrium,
 * and go on at branch points and wherever a stable cycle doubles. Simulations then look for cycles
 * that are on none of those, as when their Hopf point lies outside the range. What cannot be
 * followed is noted, and the rest stands. */
#include "solutions/orbit/branch/diagram.h"

#include "solutions/orbit/stages.h"

#define SIMULATION_WORK (0.3 * DDE_SECOND)
#define SAME_ORBIT 0.02 /* relative, in the period and the peaks, beyond their change in a step */
#define CONSTANT 1e-6   /* of its size: a forced orbit that varies less is at rest */
#define BEYOND 0.02     /* of the range: a simulation settles this far from a threshold */

enum {
    SIMULATED_VALUES = 5
};

/* Whether a doubled branch has ended at a period doubling. */
static bool has_doubled(const dde_diagram *s, int j) {
    const dde_branch *branch = s->branch;
    const double value = branch->special[j].at.value;
    const double near = DDE_END_MATCH * dde_scale_in_range(s->cont.problem.span, value);
    bool is_met = false;
    for (const dde_branch_end *end = branch->ends; end < branch->ends + branch->n_ends; end++) {
        is_met |= end->type == DDE_BRANCH_HALVING && fabs(end->value - value) < near;
    }
    return is_met;
}

static dde_status tolerate(const dde_diagram *s, dde_status status) {
    if (status == DDE_FAILED && !s->pool->failed) {
        dde_note(s->log, "A branch is left out: %s.", s->log->message);
        return DDE_OK;
    }
    return status;
}

/* At the special points from *next on. */
static dde_status go_on(dde_diagram *s, int *next, int *n_switches) {
    for (; *next < s->branch->n_special; ++*next) {
        const int j = *next;
        const dde_branch_special special = s->branch->special[j];
        const bool doubles = special.type == DDE_PERIOD_DOUBLING &&
                             special.at.orbit.unstable == 0 &&
                             special.at.doublings < s->options->doublings && !has_doubled(s, j);
        if (!doubles && (special.type != DDE_CYCLE_BRANCH_POINT || dde_has_switched(s, j))) {
            continue;
        }
        if (++*n_switches > DDE_MOST_SWITCHES) {
            dde_note(s->log, "Only the first %d branch points and doublings were switched at.",
                     DDE_MOST_SWITCHES);
        } else {
            DDE_TRY(tolerate(s, doubles ? dde_double_at(s, j) : dde_switch_at(s, j)));
        }
    }
    return DDE_OK;
}

static bool is_between(double a, double x, double b, double margin) {
    return x >= fmin(a, b) - margin && x <= fmax(a, b) + margin;
}

/* Whether an orbit lies between two neighbours on a branch. The peaks of one that is small beside
 * its distance from 0 are compared by its own width. */
static bool is_on_branch(const dde_diagram *s, double value, const dde_orbit_summary *orbit) {
    const dde_branch *branch = s->branch;
    const double near = DDE_END_MATCH * s->cont.problem.span;
    double width = 0;
    for (int i = 0; i < s->system->model->n_visible; i++) {
        const double size = fmax(fabs(orbit->min[i]), fabs(orbit->max[i]));
        width = size > 0 ? fmax(width, (orbit->max[i] - orbit->min[i]) / size) : width;
    }
    const double margin = SAME_ORBIT * (width > CONSTANT ? fmin(width, 1) : 1);
    bool is_met = false;
    for (const dde_branch_point *a = branch->points; a + 1 < branch->points + branch->n_points;
         a++) {
        const dde_branch_point *b = a + 1;
        bool is_same =
            a->part == b->part && is_between(a->value, value, b->value, near) &&
            is_between(a->orbit.period, orbit->period, b->orbit.period, SAME_ORBIT * orbit->period);
        for (int i = 0; is_same && i < s->system->model->n_visible; i++) {
            is_same = is_between(a->orbit.max[i], orbit->max[i], b->orbit.max[i],
                                 margin * fabs(orbit->max[i]));
        }
        is_met |= is_same;
    }
    return is_met;
}

static dde_status simulate_at(dde_diagram *s, double value) {
    dde_log quiet = dde_trial_log(s->log), *log = s->log;
    dde_refinement found;
    s->log = &quiet;
    const dde_status status = dde_seek_orbit_at(s, value, true, SIMULATION_WORK, &found);
    s->log = log;
    dde_log_free(&quiet);
    if (status != DDE_OK) {
        return status == DDE_INTERRUPTED ? status : DDE_OK;
    }
    const dde_orbit_summary orbit = dde_summarise_orbit(&found.fine, &found.floquet, 0, s->pool);
    return s->pool->failed                  ? dde_no_memory(log)
           : is_on_branch(s, value, &orbit) ? DDE_OK
                                            : dde_follow_both_ways(s, &found.fine, value);
}

/* Just beyond the place where a population dies out of a branch, or NaN. */
static double beyond_extinction(const dde_diagram *s, int part) {
    const dde_branch *branch = s->branch;
    const double end = branch->ends[part].value;
    double before = NAN;
    for (int k = 0; k + 1 < branch->n_points; k++) {
        before = branch->points[k + 1].part == part ? branch->points[k].value : before;
    }
    return branch->ends[part].type == DDE_BRANCH_EXTINCTION
               ? end + copysign(BEYOND * s->cont.problem.span, end - before)
               : NAN;
}

dde_status dde_complete_diagram(dde_diagram *s) {
    dde_branch *branch = s->branch;
    const dde_range range = s->options->range;
    int next = 0, n_switches = 0;
    DDE_TRY(s->cont.rhs.clock.is_forced
                ? DDE_OK
                : dde_add_all_equilibria(s->system, s->pool, s->log, branch));
    const dde_status status = branch->hopf.n_crossings > 0 ? dde_follow_crossings(s) : DDE_OK;
    DDE_TRY(status == DDE_FAILED && !s->pool->failed ? DDE_OK : status); /* that has its notes */
    branch->start = branch->n_ends > 0 ? branch->start : NULL;
    DDE_TRY(go_on(s, &next, &n_switches));
    for (int k = 0; k < SIMULATED_VALUES + branch->n_ends && !dde_budget_is_spent(); k++) {
        const double share = BEYOND + (1 - 2 * BEYOND) * k / (SIMULATED_VALUES - 1);
        const double value = k < SIMULATED_VALUES ? range.lo + share * (range.hi - range.lo)
                                                  : beyond_extinction(s, k - SIMULATED_VALUES);
        DDE_TRY(value > range.lo && value < range.hi ? simulate_at(s, value) : DDE_OK);
        DDE_TRY(go_on(s, &next, &n_switches));
    }
    if (s->failure) {
        dde_note(s->log, "In this diagram %s.", s->failure);
    }
    return branch->n_rest + branch->n_points > 0
               ? DDE_OK
               : dde_fail(s->log, "no equilibrium and no cycle was found in the range");
}
