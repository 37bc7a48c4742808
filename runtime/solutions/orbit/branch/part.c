/* Follows one branch from its first orbit to its end, and records its orbits and bifurcations. */
#include "solutions/orbit/branch/part.h"

#include "base/core/interrupt.h"
#include "base/core/prose.h"
#include "solutions/orbit/stages.h"

#include <math.h>

/* A shorter branch is a dot in any diagram. */
#define LEAST_LENGTH 0.003

#define AT_THRESHOLD 1e-3 /* as near to 1 as the multiplier of any located point */

enum {
    ENOUGH_POINTS = 30, /* for a smooth diagram */
    MOST_SPECIAL = 30   /* by default; a branch with more is apt to wind on for ever */
};

typedef struct {
    dde_orbit_continuation *cont;
    const dde_branch_options *options;
    dde_branch_part latest;
    dde_pool *pool;
} follower;

/* A vertical branch at an end of the range strays over it by rounding. */
static double in_range(const follower *s, double value) {
    return fmin(fmax(value, s->options->range.lo), s->options->range.hi);
}

static dde_branch_point describe(const follower *s, const dde_cycle *cycle,
                                 const dde_floquet *floquet) {
    return (dde_branch_point){.value = in_range(s, dde_cycle_parameter(cycle)),
                              .orbit =
                                  dde_summarise_orbit(cycle, floquet, s->cont->error, s->pool)};
}

static void record_point(follower *s, const dde_curve_point *at, const dde_floquet *floquet) {
    const dde_cycle cycle = dde_orbits_cycle(s->cont, at);
    const dde_branch_point described = describe(s, &cycle, floquet);
    dde_branch_point *point =
        s->pool->failed ? NULL : DDE_PUSH(s->pool, s->latest.points, s->latest.n_points);
    if (point) {
        *point = described;
    }
}

/* A stable window may lie between two special points of one step. */
static void record_between(follower *s, const dde_cycle_bifurcation *a,
                           const dde_cycle_bifurcation *b) {
    dde_tracer *tracer = s->cont->tracer;
    if (b->share - a->share > DDE_SAME_SHARE && dde_tracer_at(tracer, (a->share + b->share) / 2)) {
        dde_floquet floquet;
        dde_orbits_multipliers(s->cont, &tracer->found, &floquet);
        record_point(s, &tracer->found, &floquet);
    }
}

static void record_special(follower *s) {
    dde_branch_part *l = &s->latest;
    dde_cycle_bifurcation located[DDE_MOST_IN_STEP];
    const int count = dde_locate_bifurcations(s->cont, s->pool, located);
    for (int k = 0; k < count && !s->pool->failed; k++) {
        const dde_cycle_bifurcation *seen = &located[k];
        if (k > 0) {
            record_between(s, seen - 1, seen);
        }
        const dde_branch_point at = describe(s, &seen->cycle, &seen->floquet);
        const bool is_invasion =
            seen->type == DDE_CYCLE_BRANCH_POINT && fabs(seen->floquet.invasion - 1) < AT_THRESHOLD;
        int count_before = l->n_special;
        DDE_APPEND(s->pool, l->located, count_before, *seen);
        DDE_APPEND(s->pool, l->special, l->n_special,
                   (dde_branch_special){seen->type, at, l->n_points - 1, seen->angle, is_invasion});
    }
}

static dde_branch_end describe_end(const follower *s) {
    const dde_orbit_continuation *cont = s->cont;
    return (dde_branch_end){cont->end, in_range(s, cont->end_value),
                            dde_ending_reason(cont, s->pool), DDE_NONE};
}

static bool has_enough(const follower *s) {
    const dde_branch_part *l = &s->latest;
    return s->options->most_points > 0
               ? l->n_points >= s->options->most_points ||
                     (s->options->most_special > 0 && l->n_special >= s->options->most_special)
               : l->n_points >= DDE_BRANCH_POINTS || l->n_special >= MOST_SPECIAL;
}

/* What was found while the work ran out may be unfinished, so only the earlier counts stand. */
static void cut_short(follower *s, int n_points, int n_special) {
    dde_orbit_continuation *cont = s->cont;
    s->latest.n_points = n_points;
    s->latest.n_special = n_special;
    cont->end_value = n_points > 0 ? s->latest.points[n_points - 1].value : cont->end_value;
    if (dde_interrupt_signal()) {
        cont->end = DDE_BRANCH_INTERRUPTED;
    } else if (n_points > 0) {
        cont->end = DDE_BRANCH_POINT_LIMIT;
    } else {
        cont->end = DDE_BRANCH_FAILED;
        dde_log_message(cont->log, "its first orbit takes more work than is allowed "
                                   "(" DDE_OPTION("max-points") " lifts the limit)");
    }
}

static void continue_part(follower *s, const dde_first_orbit *initial, double step) {
    dde_orbit_continuation *cont = s->cont;
    s->latest = (dde_branch_part){0};
    cont->longest_step = step;
    bool has_orbit = dde_orbits_start(cont, initial);
    int n_points = 0, n_special = 0;
    while (has_orbit && !s->pool->failed && !dde_collocation_is_spent(&cont->problem)) {
        record_point(s, &cont->tracer->to, &cont->now);
        n_points = s->latest.n_points;
        n_special = s->latest.n_special;
        if (has_enough(s) && cont->end == DDE_BRANCH_GOING) {
            cont->end = DDE_BRANCH_POINT_LIMIT;
        }
        has_orbit = dde_orbits_step(cont);
        if (has_orbit) {
            s->latest.length += cont->tracer->length;
            record_special(s);
            has_orbit = dde_orbits_accept(cont);
        }
    }
    const bool is_spent = dde_collocation_is_spent(&cont->problem);
    if (is_spent) {
        cut_short(s, n_points, n_special);
    }
    if (!s->pool->failed) {
        s->latest.end = describe_end(s);
    }
    if (s->latest.n_points > 0 && !is_spent && cont->end != DDE_BRANCH_FAILED &&
        cont->end != DDE_BRANCH_INTERRUPTED && cont->end != DDE_BRANCH_TOO_UNSTABLE) {
        const dde_cycle last = dde_orbits_cycle(cont, &cont->tracer->to);
        s->latest.last = dde_cycle_copy(&last, s->pool);
    }
}

/* A branch's length is known only at its end, so a short one is followed again in shorter steps. */
static void fill_in(follower *s, const dde_first_orbit *initial) {
    const dde_branch_part first = s->latest;
    const dde_branch_ending end = first.end.type;
    if (s->options->step > 0 || 5 * first.n_points >= 4 * ENOUGH_POINTS ||
        first.length < LEAST_LENGTH || end == DDE_BRANCH_POINT_LIMIT ||
        end == DDE_BRANCH_INTERRUPTED || s->pool->failed) {
        return;
    }
    continue_part(s, initial, first.length / ENOUGH_POINTS);
    if (s->latest.end.type != end && s->latest.end.type != DDE_BRANCH_INTERRUPTED) {
        s->latest = first;
    }
}

dde_branch_part dde_follow_part(dde_orbit_continuation *cont, const dde_first_orbit *initial,
                                const dde_branch_options *options, dde_pool *pool) {
    follower s = {.cont = cont, .options = options, .pool = pool};
    const double usual = options->most_points > 0 ? INFINITY : DDE_ORBIT_WORK;
    const dde_meter meter = dde_orbit_meter(cont->rhs.system.model,
                                            options->most_work > 0 ? options->most_work : usual);
    cont->problem.meter = &meter;
    continue_part(&s, initial, options->step);
    fill_in(&s, initial);
    cont->problem.meter = NULL;
    return s.latest;
}
