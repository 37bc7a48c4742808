#include "orbit/walk.h"

#include "orbit/measure.h"
#include "orbit/mesh.h"
#include "orbit/summary.h"

#include <math.h>

enum {
    MOST_UNCHECKED = 8,
    MOST_LINGERING = 3
};

/* A step is not shortened below this for the sake of the multipliers or the mesh. */
#define SHORTEST_STEP 0.004

/* The swing at which a shrinking orbit has all but reached its end. */
#define LAST_SWING 0.01

/* The period is unbounded if it grows by this factor, or grows while all else stands still. */
#define MOST_PERIOD_GROWTH 1e4
#define STANDSTILL 1e-5

#define DEEPEST_TROUGH 1e-250

dde_status dde_walk_init(dde_walk *walk, const dde_system *system, dde_range range,
                         dde_refinement refinement, dde_log *log) {
    *walk = (dde_walk){.problem = {.flow = &walk->flow, .span = range.hi - range.lo},
                       .bound = {-1, range.lo, range.hi},
                       .refinement = refinement,
                       .log = log};
    walk->min = DDE_NEW(&walk->pool, double, system->model->n_states);
    walk->max = DDE_NEW(&walk->pool, double, system->model->n_states);
    return dde_flow_init(&walk->flow, system, range.param, &walk->pool, log);
}

void dde_walk_free(dde_walk *walk) {
    dde_collocation_free(&walk->problem);
    dde_pool_free(&walk->pool);
}

dde_cycle dde_walk_cycle(const dde_walk *walk, const dde_curve_point *point) {
    return dde_cycle_with(&walk->problem.cycle, point->z);
}

double dde_walk_slope(const dde_walk *walk, const dde_curve_point *point) {
    return point->tangent[walk->tracer->size - 1] / walk->problem.span;
}

static bool give_up(dde_walk *walk, const char *reason) {
    dde_log_message(walk->log, "%s", reason);
    walk->end = DDE_BRANCH_FAILED;
    return false;
}

/* Moves the tracer, which it starts if there is none, to a mesh that meets the tolerance. */
static bool remesh(dde_walk *walk, const dde_cycle *cycle, const double *heading, bool holds) {
    dde_pool pool = {0};
    dde_refinement *r = &walk->refinement;
    bool is_done = dde_refine(&walk->problem, cycle, holds ? NULL : heading, &pool, r) &&
                   dde_collocation_use(&walk->problem, &r->coarse);
    const int size = is_done ? dde_cycle_size(&r->coarse) : 0;
    if (is_done && !walk->tracer) {
        dde_curve curve = dde_collocation_curve(&walk->problem);
        curve.longest_step = walk->longest_step;
        curve.n_bounds = 1;
        curve.bounds = &walk->bound;
        walk->tracer =
            dde_tracer_start(&curve, size, r->coarse.z, r->tangent, &walk->pool, walk->log);
        is_done = walk->tracer && walk->tracer->end == DDE_END_NONE;
    } else if (is_done && holds) {
        /* The walk is over, and a rebase would move the parameter off its bound. */
        walk->tracer->to.z = DDE_COPY(&walk->pool, double, r->coarse.z, size);
        is_done = walk->tracer->to.z;
    } else if (is_done) {
        is_done = dde_tracer_rebase(walk->tracer, size, r->coarse.z, r->tangent);
    }
    dde_pool_free(&pool);
    if (!is_done) {
        return give_up(walk, "Newton's method failed on a new mesh");
    }
    walk->now = r->floquet;
    walk->error = r->error;
    walk->unchecked = 0;
    walk->checked_roughness = dde_mesh_roughness(&walk->problem.cycle, walk->problem.scales);
    return true;
}

static void measure_swing(dde_walk *walk) {
    const dde_cycle cycle = dde_walk_cycle(walk, &walk->tracer->to);
    const dde_cycle tangent = dde_cycle_with(&cycle, walk->tracer->to.tangent);
    walk->swing = sqrt(dde_cycle_odd_product(&cycle, &cycle, walk->problem.scales));
    walk->swelling = dde_cycle_odd_product(&cycle, &tangent, walk->problem.scales) / walk->swing;
}

bool dde_walk_start(dde_walk *walk, const dde_newborn *born) {
    walk->tracer = NULL;
    walk->end = DDE_BRANCH_GOING;
    walk->end_value = dde_cycle_parameter(&born->cycle);
    walk->lingering = 0;
    if (!remesh(walk, &born->cycle, born->heading, false)) {
        return false;
    }
    measure_swing(walk);
    walk->first_period = dde_cycle_period(&born->cycle);
    walk->first_swing = walk->swing;
    return true;
}

static int count_below_minus_one(const dde_floquet *floquet) {
    int count = 0;
    for (int k = 0; k < floquet->count; k++) {
        count += cimag(floquet->values[k]) == 0 && creal(floquet->values[k]) < -1;
    }
    return count;
}

/* Whether crossings of the unit circle could hide each other within the step. */
static bool is_too_eventful(const dde_floquet *a, const dde_floquet *b) {
    if (a->error + b->error > 0.01) {
        return false;
    }
    const int change = dde_floquet_outside(b, 0) - dde_floquet_outside(a, 0);
    const bool has_doubled = (count_below_minus_one(a) + count_below_minus_one(b)) % 2;
    return change > 2 || change < -2 || (has_doubled && change % 2 == 0) ||
           fmax(dde_floquet_gap(a, b, 0.7, 1.4), dde_floquet_gap(b, a, 0.7, 1.4)) > 0.3;
}

/* The error grows with the roughness from what it was at the last check. */
static bool is_step_sound(dde_walk *walk) {
    const dde_cycle cycle = dde_walk_cycle(walk, &walk->tracer->to);
    const dde_refinement *r = &walk->refinement;
    const double roughness = dde_mesh_roughness(&cycle, walk->problem.scales);
    const double growth = fmax(roughness / walk->checked_roughness, 1);
    walk->error = r->error > 1e-13 ? r->error * growth : fmax(r->error, roughness);
    if (r->wants_multipliers) {
        dde_floquet_find(&walk->problem, cycle.z, &walk->now);
        walk->now.error = fmax(walk->now.error, fmin(r->floquet.error, 1e3 * r->tolerance));
    }
    return walk->error < 100 * fmax(r->tolerance, r->error) &&
           !is_too_eventful(&walk->before, &walk->now);
}

static bool stop_with_tracer(dde_walk *walk) {
    const dde_curve_end end = walk->tracer->end;
    if (end != DDE_END_BOUND && end != DDE_END_INTERRUPTED) {
        return give_up(walk, dde_curve_end_text(end));
    }
    walk->end = end == DDE_END_BOUND ? DDE_BRANCH_RANGE : DDE_BRANCH_INTERRUPTED;
    return false;
}

bool dde_walk_step(dde_walk *walk) {
    dde_tracer *tracer = walk->tracer;
    if (walk->end != DDE_BRANCH_GOING) {
        return false;
    }
    walk->before = walk->now;
    const double shortest = fmin(SHORTEST_STEP, walk->first_swing / 2);
    do {
        /* A longer step could pass through the equilibrium or the parent branch. */
        tracer->limit = walk->swelling < 0 ? walk->swing / (-2 * walk->swelling) : 2 * walk->swing;
        tracer->stage = "following the orbits";
        if (!dde_tracer_step(tracer)) {
            return stop_with_tracer(walk);
        }
    } while (!is_step_sound(walk) && tracer->length > shortest && dde_tracer_retreat(tracer));
    const dde_cycle cycle = dde_walk_cycle(walk, &tracer->to);
    if (dde_check_cycle_smooth(&walk->flow, &cycle, walk->log) != DDE_OK) {
        walk->end = DDE_BRANCH_FAILED;
    }
    return walk->end == DDE_BRANCH_GOING;
}

/* Near either kind of birth the parameter moves as the square of the swing. */
static void watch_swing(dde_walk *walk, const dde_cycle *cycle) {
    measure_swing(walk);
    if (walk->swelling < 0 && walk->swing < fmin(LAST_SWING, walk->first_swing)) {
        const double slope = dde_walk_slope(walk, &walk->tracer->to) * walk->problem.span;
        const double quarter = dde_cycle_gap(cycle, cycle, 0.25, walk->problem.scales);
        const double half = dde_cycle_gap(cycle, cycle, 0.5, walk->problem.scales);
        walk->end = quarter < 3 * half ? DDE_BRANCH_HOPF : DDE_BRANCH_HALVING;
        walk->end_value -= slope * walk->swing / (2 * walk->swelling);
    }
}

/* In a canard explosion the parameter stands still too, but the orbit's extent does not. */
static void watch_period(dde_walk *walk, const dde_cycle *cycle) {
    const double growth = dde_cycle_period(cycle) / walk->first_period;
    const double pace = walk->tracer->to.tangent[walk->tracer->size - 2];
    const double before = walk->extent;
    const double *min = walk->min, *max = walk->max;
    walk->extent = 0;
    for (int i = 0; i < cycle->frame->n; i++) {
        walk->extent += max[i] - min[i] > 1e-9 * fabs(max[i]) ? log(max[i] - min[i]) : 0;
    }
    const bool lingers = fabs(dde_walk_slope(walk, &walk->tracer->to)) < STANDSTILL * pace &&
                         fabs(walk->extent - before) < 1e-3 * walk->tracer->length;
    walk->lingering = lingers ? walk->lingering + 1 : 0;
    if (growth > MOST_PERIOD_GROWTH || (growth > 2 && walk->lingering >= MOST_LINGERING)) {
        walk->end = DDE_BRANCH_UNBOUNDED_PERIOD;
    }
}

static void watch_troughs(dde_walk *walk, const dde_frame *frame) {
    for (int i = 0; i < frame->n; i++) {
        if (frame->is_log[i] && walk->min[i] < DEEPEST_TROUGH) {
            dde_log_message(walk->log,
                            "%s falls to %.0e, near the smallest number that can be held",
                            walk->flow.system.model->states[i].name, walk->min[i]);
            walk->end = DDE_BRANCH_FAILED;
        }
    }
}

bool dde_walk_settle(dde_walk *walk) {
    const dde_tracer *tracer = walk->tracer;
    const bool is_last = tracer->end == DDE_END_BOUND;
    const dde_cycle cycle = dde_walk_cycle(walk, &tracer->to);
    const dde_refinement *r = &walk->refinement;
    const double tolerance = r->error <= r->tolerance ? r->tolerance : 2 * r->error;
    walk->end_value = dde_cycle_parameter(&cycle);
    if (is_last) {
        walk->end = DDE_BRANCH_RANGE;
    } else {
        dde_cycle_extrema(&cycle, walk->min, walk->max);
        watch_troughs(walk, cycle.frame);
        watch_period(walk, &cycle);
        watch_swing(walk, &cycle);
    }
    const bool is_due = ++walk->unchecked >= MOST_UNCHECKED || walk->error > tolerance;
    return !is_due || remesh(walk, &cycle, tracer->to.tangent, is_last);
}
