/* The branches of a diagram: where each starts, and which are joined. */
#include "solutions/orbit/branch.h"

#include "rest/equilibria/limit.h"
#include "solutions/orbit/branch/diagram.h"
#include "solutions/orbit/stages.h"

#include <gsl/gsl_math.h>
#include <math.h>

/* The first amplitude of a doubled orbit, and its shrinking with each doubling of a cascade. */
#define DOUBLED_AMPLITUDE 0.004
#define CASCADE_SHRINKING 0.25

#define SAME_PERIOD 0.02 /* relative: that of the last orbit before such an end */
#define SAME_POINT 1e-4  /* of that and of the period: one branch point, met twice */
#define SAME_PEAKS 1e-2  /* of the highest peak, likewise */

static const char *name_of(const dde_diagram *s) {
    return s->system->model->params[s->options->range.param].name;
}

/* The branch's end is extrapolated, so a crossing that matches it gives the better value. */
static dde_branch_end join_crossing(const dde_diagram *s, const dde_branch_part *part) {
    const dde_hopf *hopf = &s->branch->hopf;
    dde_branch_end end = part->end;
    double nearest = DDE_END_MATCH * dde_scale_in_range(s->cont.problem.span, end.value);
    for (int k = 0; end.type == DDE_BRANCH_HOPF && k < hopf->n_crossings; k++) {
        const dde_crossing *crossing = &hopf->crossings[k];
        const double distance = fabs(crossing->value - part->end.value);
        const double turn = crossing->omega * part->points[part->n_points - 1].orbit.period;
        if (distance < nearest && fabs(turn / (2 * M_PI) - 1) < SAME_PERIOD) {
            nearest = distance;
            end.value = crossing->value;
            end.crossing = k;
        }
    }
    return end;
}

static void append(dde_diagram *s, const dde_branch_part *part, dde_branch_birth birth,
                   int doublings) {
    dde_branch *branch = s->branch;
    const int before = branch->n_points;
    int index = branch->n_ends;
    for (int k = 0; k < part->n_points; k++) {
        DDE_APPEND(
            s->pool, branch->points, branch->n_points,
            (dde_branch_point){part->points[k].value, doublings, index, part->points[k].orbit});
    }
    for (int k = 0; k < part->n_special; k++) {
        dde_branch_special special = part->special[k];
        int count = branch->n_special;
        special.after += before;
        special.at.doublings = doublings;
        special.at.part = index;
        DDE_APPEND(s->pool, s->located, count, part->located[k]);
        DDE_APPEND(s->pool, branch->special, branch->n_special, special);
    }
    DDE_APPEND(s->pool, branch->births, index, birth);
    DDE_APPEND(s->pool, branch->ends, branch->n_ends, join_crossing(s, part));
}

static dde_status follow(dde_diagram *s, const dde_first_orbit *initial, dde_branch_birth birth,
                         int doublings) {
    const dde_branch_part part = dde_follow_part(&s->cont, initial, s->options, s->pool);
    if (!s->pool->failed) {
        append(s, &part, birth, doublings);
    }
    if (s->pool->failed) {
        s->branch->n_points = s->branch->n_special = s->branch->n_ends = 0;
        return dde_no_memory(s->log);
    }
    if (part.end.type == DDE_BRANCH_FAILED && !s->failure) {
        s->failure = dde_pool_printf(s->pool, "the branch stops early, at %s = %.7g: %s",
                                     name_of(s), part.end.value, part.end.reason);
    }
    return part.end.type == DDE_BRANCH_INTERRUPTED ? DDE_INTERRUPTED : DDE_OK;
}

static int first_doubling(const dde_branch *branch, int part) {
    for (int j = 0; j < branch->n_special; j++) {
        if (branch->special[j].type == DDE_PERIOD_DOUBLING && branch->special[j].at.part == part) {
            return j;
        }
    }
    return DDE_NONE;
}

dde_status dde_double_at(dde_diagram *s, int j) {
    const dde_branch_point at = s->branch->special[j].at;
    dde_first_orbit initial;
    DDE_TRY(dde_start_at_doubling(&s->cont.problem, &s->located[j].cycle,
                                  DOUBLED_AMPLITUDE * pow(CASCADE_SHRINKING, at.doublings), s->pool,
                                  s->log, &initial));
    return follow(s, &initial, (dde_branch_birth){DDE_BORN_AT_DOUBLING, at.value, j},
                  at.doublings + 1);
}

/* A branch, and those that double from it. A diagram chooses those later. */
static dde_status follow_cascade(dde_diagram *s, dde_first_orbit initial, dde_branch_birth birth,
                                 int doublings) {
    DDE_TRY(follow(s, &initial, birth, doublings));
    while (!s->options->is_diagram && doublings++ < s->options->doublings) {
        const int j = first_doubling(s->branch, s->branch->n_ends - 1);
        if (j == DDE_NONE) {
            break;
        }
        DDE_TRY(dde_double_at(s, j));
    }
    return DDE_OK;
}

static bool is_joined(const dde_branch *branch, int crossing) {
    for (int k = 0; k < branch->n_ends; k++) {
        if (branch->ends[k].crossing == crossing) {
            return true;
        }
    }
    return false;
}

dde_status dde_follow_crossings(dde_diagram *s) {
    dde_branch *branch = s->branch;
    const bool takes_all = s->options->takes_all;
    const int first = s->options->hopf > 0 ? s->options->hopf - 1 : 0;
    branch->start = &branch->hopf.crossings[first];
    DDE_TRY(s->options->is_diagram
                ? DDE_OK
                : dde_add_equilibrium_branch(s->system, &branch->hopf, s->pool, s->log, branch));
    for (int k = first; k < (takes_all ? branch->hopf.n_crossings : first + 1); k++) {
        const dde_crossing *crossing = &branch->hopf.crossings[k];
        dde_first_orbit initial;
        if (is_joined(branch, k)) {
            continue;
        }
        const dde_status status = dde_start_at_hopf(&s->cont.problem, crossing, s->options->range,
                                                    s->pool, s->log, &initial);
        if (status == DDE_FAILED && takes_all && !s->pool->failed) {
            dde_note(s->log, "A Hopf point is left out: %s.", s->log->message);
            continue;
        }
        DDE_TRY(status);
        branch->start = branch->n_ends == 0 ? crossing : branch->start;
        DDE_TRY(follow_cascade(s, initial, (dde_branch_birth){DDE_BORN_AT_HOPF, crossing->value, k},
                               0));
    }
    return branch->n_ends > 0 ? DDE_OK : DDE_FAILED;
}

dde_status dde_seek_orbit_at(const dde_diagram *s, double value, bool simulates, double work,
                             dde_refinement *found) {
    const dde_branch_options *options = s->options;
    dde_system there;
    dde_cycle_rhs rhs;
    DDE_TRY(dde_system_copy(&there, s->system, s->pool, s->log));
    dde_system_set(&there, options->range.param, value);
    DDE_TRY(dde_system_check(&there, s->log));
    *found = (dde_refinement){.tolerance = s->cont.refinement.tolerance, .wants_multipliers = true};
    const dde_meter meter = dde_orbit_meter(there.model, work);
    DDE_TRY(simulates
                ? dde_orbit_from_simulation(&there, options->kind, &meter, s->pool, s->log, found)
                : dde_orbit_from_constant(&there, options->kind, options->at, &meter, s->pool,
                                          s->log, found));
    DDE_TRY(dde_rhs_init(&rhs, &there, DDE_NONE, options->kind.period, s->pool, s->log));
    return dde_may_be_in_family(found) ? dde_fail(s->log, "the orbit %s", dde_not_isolated)
                                       : dde_check_orbit(&rhs, &found->fine, s->log);
}

/* At the system's own value if that is in the range, then in the middle and at the ends. Where no
 * simulation leads to a forced orbit, constant states may. */
static dde_status simulate(const dde_diagram *s, double *value, dde_refinement *found) {
    const dde_range range = s->options->range;
    const double values[] = {s->system->c[range.param], (range.lo + range.hi) / 2, range.hi,
                             range.lo};
    const int count = sizeof values / sizeof *values;
    const bool tries_constants =
        s->cont.rhs.clock.is_forced && s->options->source == DDE_FROM_EITHER;
    const char *first_reason = NULL;
    for (int k = 0; k < (1 + tries_constants) * count; k++) {
        *value = values[k % count];
        if (!(*value >= range.lo && *value <= range.hi)) {
            continue;
        }
        const dde_status status = dde_seek_orbit_at(s, *value, k < count, DDE_ORBIT_WORK, found);
        if (status == DDE_OK && k >= count) {
            dde_note(s->log, "No simulation led to an orbit. The first was found by Newton's "
                             "method from constant states.");
        }
        if (status == DDE_OK || status == DDE_INTERRUPTED) {
            return status;
        }
        first_reason = first_reason ? first_reason
                                    : dde_pool_printf(s->pool, "at %s = %.7g %s", name_of(s),
                                                      *value, s->log->message);
    }
    return dde_fail(s->log, "no simulation in the range leads to a cycle (%s)", first_reason);
}

dde_status dde_follow_both_ways(dde_diagram *s, const dde_cycle *cycle, double value) {
    const dde_branch *branch = s->branch;
    const int first = branch->n_ends;
    for (int way = -1; way <= 1; way += 2) {
        const bool is_closed =
            branch->n_ends > first && branch->ends[first].type == DDE_BRANCH_CLOSED;
        if (value == (way < 0 ? s->options->range.lo : s->options->range.hi) || is_closed) {
            continue;
        }
        const dde_first_orbit initial =
            dde_start_at_orbit(&s->cont.problem, cycle, value, way, s->pool);
        DDE_TRY(s->pool->failed ? dde_no_memory(s->log) : DDE_OK);
        DDE_TRY(
            follow_cascade(s, initial, (dde_branch_birth){DDE_BORN_IN_SIMULATION, value, way}, 0));
    }
    return DDE_OK;
}

static dde_status from_simulation(dde_diagram *s) {
    dde_refinement found;
    double value = 0;
    DDE_TRY(simulate(s, &value, &found));
    return dde_follow_both_ways(s, &found.fine, value);
}

/* The equilibrium is drawn beside simulated cycles too, where it could be followed. */
static dde_status from_either(dde_diagram *s) {
    const dde_branch_options *options = s->options;
    dde_branch *branch = s->branch;
    const bool needs_hopf = options->hopf > 0 || options->source == DDE_FROM_HOPF;
    if (dde_needs_simulation(s->system->model, options->kind)) {
        return needs_hopf || options->takes_all ? dde_reject(s->log, "%s", dde_no_hopf_start)
                                                : from_simulation(s);
    }
    dde_status status =
        dde_require_hopf(s->system, options->at, options->range,
                         options->hopf > 0 ? options->hopf : 1, s->pool, s->log, &branch->hopf);
    if (status == DDE_OK && options->source != DDE_FROM_SIMULATION) {
        return dde_follow_crossings(s);
    }
    if (status != DDE_OK && (status != DDE_FAILED || needs_hopf)) {
        return status;
    }
    const char *reason =
        status == DDE_OK ? "" : dde_pool_printf(s->pool, "%s, and ", s->log->message);
    if (branch->hopf.n_reached == 0 ||
        dde_add_equilibrium_branch(s->system, &branch->hopf, s->pool, NULL, branch) != DDE_OK) {
        branch->hopf = (dde_hopf){.range = options->range};
        branch->n_rest = 0;
    }
    status = from_simulation(s);
    return status == DDE_FAILED && branch->n_ends == 0
               ? dde_fail(s->log, "%s%s", reason, dde_pool_printf(s->pool, "%s", s->log->message))
               : status;
}

/* Different orbits can have a branch point at the same value and period. */
static bool have_same_peaks(int n, const double *a, const double *b) {
    double gap = 0, size = 0;
    for (int i = 0; i < n; i++) {
        gap = fmax(gap, fabs(a[i] - b[i]));
        size = fmax(size, fabs(a[i]));
    }
    return gap <= SAME_PEAKS * size;
}

/* A branch that has been switched to comes back to its parent as a fold, a branch point or an end.
 */
bool dde_has_switched(const dde_diagram *s, int j) {
    const dde_branch *branch = s->branch;
    const dde_branch_point *at = &branch->special[j].at;
    const double near = SAME_POINT * dde_scale_in_range(s->cont.problem.span, at->value);
    bool is_met = false;
    for (int k = 0; k < branch->n_special; k++) {
        const dde_branch_point *other = &branch->special[k].at;
        is_met |=
            (k < j || (k > j && branch->births[other->part].kind == DDE_BORN_AT_BRANCH_POINT)) &&
            fabs(other->value - at->value) < near &&
            fabs(other->orbit.period / at->orbit.period - 1) < SAME_POINT &&
            have_same_peaks(s->system->model->n_visible, at->orbit.max, other->orbit.max);
    }
    for (int k = 0; k < branch->n_ends; k++) {
        is_met |= branch->ends[k].type == DDE_BRANCH_EXTINCTION &&
                  fabs(branch->ends[k].value - at->value) < near;
    }
    return is_met;
}

/* Where a symmetry breaks, both halves set out the same way and are mirror images. */
dde_status dde_switch_at(dde_diagram *s, int j) {
    const dde_branch_special special = s->branch->special[j];
    const dde_first_orbit parent = {s->located[j].cycle, s->located[j].tangent};
    double first_shift = 0;
    for (int way = 1; way >= (special.is_invasion ? 1 : -1); way -= 2) {
        dde_first_orbit initial;
        DDE_TRY(
            dde_start_at_branch_point(&s->cont.problem, &parent, way, s->pool, s->log, &initial));
        const double shift = dde_cycle_parameter(&initial.cycle) - special.at.value;
        if (!(shift * first_shift > 0)) {
            const dde_branch_birth birth = {DDE_BORN_AT_BRANCH_POINT, special.at.value, j};
            DDE_TRY(follow_cascade(s, initial, birth, special.at.doublings));
        }
        first_shift = shift;
    }
    return DDE_OK;
}

static dde_status switch_all(dde_diagram *s) {
    int count = 0;
    for (int j = 0; j < s->branch->n_special; j++) {
        if (s->branch->special[j].type == DDE_CYCLE_BRANCH_POINT && !dde_has_switched(s, j)) {
            if (count++ == DDE_MOST_SWITCHES) {
                dde_note(s->log, "Only the first %d branch points were switched at.",
                         DDE_MOST_SWITCHES);
                break;
            }
            DDE_TRY(dde_switch_at(s, j));
        }
    }
    if (count == 0) {
        dde_note(s->log, "There is no branch point to switch at.");
    }
    return DDE_OK;
}

static dde_status follow_all(dde_diagram *s) {
    DDE_TRY(from_either(s));
    DDE_TRY(s->options->switches ? switch_all(s) : DDE_OK);
    int most = 0;
    for (int k = 0; k < s->branch->n_points; k++) {
        most = GSL_MAX(most, s->branch->points[k].doublings);
    }
    if (most < s->options->doublings && !s->failure) {
        dde_note(s->log, "The last branch has no period doubling to go on from.");
    }
    return s->failure ? dde_fail(s->log, "%s", s->failure) : DDE_OK;
}

static void note_accuracy(const dde_branch *branch, double tolerance, dde_log *log) {
    double worst = 0;
    for (int k = 0; k < branch->n_points; k++) {
        worst = fmax(worst, branch->points[k].orbit.error);
    }
    if (worst > tolerance) {
        dde_note(log, "Some orbits miss the tolerance of %.2g: the worst error is about %.2g.",
                 tolerance, worst);
    }
}

dde_status dde_find_branch(const dde_system *system, const dde_branch_options *options,
                           dde_pool *pool, dde_log *log, dde_branch *branch) {
    dde_log unread = {0}; /* the reason for a failed end comes through a log */
    log = log ? log : &unread;
    dde_diagram s = {
        .system = system, .options = options, .branch = branch, .pool = pool, .log = log};
    const dde_refinement refinement = {.tolerance = options->tolerance > 0 ? options->tolerance
                                                                           : DDE_ORBIT_TOLERANCE,
                                       .wants_multipliers = true};
    *branch = (dde_branch){.hopf.range = options->range, .is_diagram = options->is_diagram};
    dde_status status = dde_check_analysable(system->model, log);
    if (status == DDE_OK) {
        status =
            dde_orbits_init(&s.cont, system, options->range, options->kind.period, refinement, log);
    }
    if (status == DDE_OK) {
        s.cont.spares_kinks = !(options->tolerance > 0);
        status = options->is_diagram ? dde_complete_diagram(&s) : follow_all(&s);
    }
    note_accuracy(branch, s.cont.refinement.tolerance, log);
    dde_orbits_free(&s.cont);
    dde_log_free(&unread);
    return status;
}
