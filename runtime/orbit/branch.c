#include "orbit/branch.h"

#include "orbit/backbone.h"
#include "orbit/special.h"
#include "orbit/summary.h"

#include <gsl/gsl_math.h>
#include <math.h>

/* The first swing of a doubled orbit, and its shrinking with each doubling of a cascade. */
#define DOUBLED_SWING 0.004
#define CASCADE_SHRINKING 0.25

typedef struct {
    dde_walk walk;
    const dde_branch_options *options;
    dde_branch *branch;
    int doublings;
    dde_cycle parent; /* the first period doubling of the latest branch; z is NULL if none */
    dde_pool *pool;
} survey;

static dde_branch_point describe(const survey *s, const dde_cycle *cycle,
                                 const dde_floquet *floquet) {
    return (dde_branch_point){dde_cycle_parameter(cycle), s->doublings,
                              dde_summarise_orbit(cycle, floquet, s->walk.error, s->pool)};
}

static void record_point(const survey *s) {
    const dde_cycle cycle = dde_walk_cycle(&s->walk, &s->walk.tracer->to);
    const dde_branch_point described = describe(s, &cycle, &s->walk.now);
    dde_branch_point *point =
        s->pool->failed ? NULL : DDE_PUSH(s->pool, s->branch->points, s->branch->n_points);
    if (point) {
        *point = described;
    }
}

static void record_special(survey *s) {
    dde_sighting sightings[DDE_MOST_IN_STEP];
    const int count = dde_find_special(&s->walk, s->pool, sightings);
    for (int k = 0; k < count && !s->pool->failed; k++) {
        const dde_sighting *seen = &sightings[k];
        const dde_branch_point at = describe(s, &seen->cycle, &seen->floquet);
        dde_branch_special *special =
            s->pool->failed ? NULL : DDE_PUSH(s->pool, s->branch->special, s->branch->n_special);
        if (special) {
            *special = (dde_branch_special){seen->type, at, s->branch->n_points - 1, seen->angle};
        }
        if (seen->type == DDE_PERIOD_DOUBLING && !s->parent.z) {
            s->parent = seen->cycle;
        }
    }
}

/* The walk's end is extrapolated, so a crossing that matches it gives the better value. */
static double exact_hopf_value(const survey *s) {
    const dde_branch *branch = s->branch;
    const double period = branch->points[branch->n_points - 1].orbit.period;
    double value = s->walk.end_value, nearest = 1e-3 * s->walk.problem.span;
    for (int k = 0; k < branch->hopf.n_crossings; k++) {
        const dde_crossing *crossing = &branch->hopf.crossings[k];
        const double distance = fabs(crossing->value - s->walk.end_value);
        if (distance < nearest && fabs(crossing->omega * period / (2 * M_PI) - 1) < 0.02) {
            nearest = distance;
            value = crossing->value;
        }
    }
    return value;
}

static dde_status record_end(const survey *s) {
    static const char *const reasons[] = {
        [DDE_BRANCH_RANGE] = "it reaches the end of the range",
        [DDE_BRANCH_HOPF] = "the orbits shrink into another Hopf point",
        [DDE_BRANCH_HALVING] = "it joins a branch of half the period",
        [DDE_BRANCH_UNBOUNDED_PERIOD] =
            "the period grows without bound, as when the orbit runs into an equilibrium",
        [DDE_BRANCH_POINT_LIMIT] = "it has the most points allowed; --max-points allows more",
        [DDE_BRANCH_INTERRUPTED] = "it was interrupted"};
    const dde_walk *walk = &s->walk;
    dde_branch_end *end = &s->branch->ends[s->branch->n_ends++];
    *end = (dde_branch_end){walk->end, walk->end_value, reasons[walk->end]};
    if (walk->end == DDE_BRANCH_FAILED) {
        end->reason = dde_pool_printf(s->pool, "%s", walk->log->message);
        return dde_fail(walk->log, "the branch stops early, at %s = %.7g: %s",
                        walk->flow.system.model->params[walk->flow.param].name, end->value,
                        end->reason);
    }
    if (walk->end == DDE_BRANCH_HOPF) {
        end->value = exact_hopf_value(s);
    }
    return walk->end == DDE_BRANCH_INTERRUPTED ? DDE_INTERRUPTED : DDE_OK;
}

static dde_status follow(survey *s, const dde_newborn *born) {
    dde_walk *walk = &s->walk;
    const int most = s->options->most_points > 0 ? s->options->most_points : DDE_BRANCH_POINTS;
    s->parent.z = NULL;
    bool has_orbit = dde_walk_start(walk, born);
    for (int count = 1; has_orbit && !s->pool->failed; count++) {
        record_point(s);
        if (count == most && walk->end == DDE_BRANCH_GOING) {
            walk->end = DDE_BRANCH_POINT_LIMIT;
        }
        has_orbit = dde_walk_step(walk);
        if (has_orbit) {
            record_special(s);
            has_orbit = dde_walk_settle(walk);
        }
    }
    return s->pool->failed ? dde_no_memory(walk->log) : record_end(s);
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

static dde_status follow_all(survey *s, const dde_system *system, dde_log *log) {
    const dde_branch_options *options = s->options;
    dde_collocation *problem = &s->walk.problem;
    const int number = options->hopf > 0 ? options->hopf : 1;
    dde_newborn born;
    DDE_TRY(dde_find_births(system, options->at, options->range, number, s->pool, log,
                            &s->branch->hopf));
    s->branch->start = &s->branch->hopf.crossings[number - 1];
    DDE_TRY(dde_trace_backbone(system, s->pool, log, s->branch));
    DDE_TRY(dde_born_at_hopf(problem, s->branch->start, options->range, s->pool, log, &born));
    DDE_TRY(follow(s, &born));
    while (s->doublings < options->doublings && s->doublings < DDE_MOST_DOUBLINGS) {
        if (!s->parent.z) {
            dde_note(log, "The last branch has no period doubling to go on from.");
            break;
        }
        const double swing = DOUBLED_SWING * pow(CASCADE_SHRINKING, s->doublings++);
        DDE_TRY(dde_born_by_doubling(problem, &s->parent, swing, s->pool, log, &born));
        DDE_TRY(follow(s, &born));
    }
    return DDE_OK;
}

dde_status dde_find_branch(const dde_system *system, const dde_branch_options *options,
                           dde_pool *pool, dde_log *log, dde_branch *branch) {
    dde_log unread = {0}; /* the reason for a failed end comes through a log */
    log = log ? log : &unread;
    survey s = {.options = options, .branch = branch, .pool = pool};
    const dde_refinement refinement = {.tolerance = options->tolerance > 0 ? options->tolerance
                                                                           : DDE_ORBIT_TOLERANCE,
                                       .wants_multipliers = true};
    *branch = (dde_branch){0};
    dde_status status = dde_walk_init(&s.walk, system, options->range, refinement, log);
    if (status == DDE_OK) {
        s.walk.longest_step = options->step;
        status = follow_all(&s, system, log);
    }
    note_accuracy(branch, refinement.tolerance, log);
    dde_walk_free(&s.walk);
    dde_log_free(&unread);
    return status;
}
