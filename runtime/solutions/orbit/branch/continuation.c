/* Pseudo-arclength continuation (Keller, 1977) of orbits. A step is taken back if the mesh no
 * longer fits, or if crossings of the unit circle could hide each other in it. */
#include "solutions/orbit/branch/continuation.h"

#include "base/continuation/bisection.h"
#include "base/continuation/hermite.h"
#include "base/core/interrupt.h"
#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/memory.h"
#include "solutions/orbit/collocation/scales.h"

#include <math.h>

enum {
    PERIOD_CHECKS = 8, /* values in the range at which a forcing must have its period */
    LIMIT_SAMPLES = 64 /* of the range, in the search for a meeting of breakpoints */
};

/* A step is not shortened below this for the sake of the multipliers or the mesh. */
#define SHORTEST_STEP 0.004

/* The moduli of the multipliers that count as near the unit circle. */
#define NEAR_LO 0.7
#define NEAR_HI 1.4

#define LONGEST_MOVE 0.3  /* of such a multiplier in one step, for it to be told from the others */
#define USEFUL_ERROR 0.01 /* multipliers that err by more do not limit the step */
#define OVERSHOOT 0.001   /* how far a step may go beyond a crossing that is foreseen */

/* A kink moves off the fine part of the mesh in every step, so the rest must not be too coarse. */
#define KINK_DENSITY 60
#define KINK_TOLERANCE 1e-6

#define GRAZING 1e-7 /* of the span: a fold that is no further out lies at the end of the range */

/* Of the scales: more than an orbit moves smoothly over a meeting of breakpoints. */
#define LEAST_JUMP 0.02

#define ROUNDING_ERROR 1e-13 /* a smaller error does not grow with the roughness */

dde_status dde_orbits_init(dde_orbit_continuation *cont, const dde_system *system, dde_range range,
                           const dde_formula *period, dde_refinement refinement, dde_log *log) {
    *cont = (dde_orbit_continuation){.problem = {.rhs = &cont->rhs, .span = range.hi - range.lo},
                                     .bound = {-1, range.lo, range.hi},
                                     .refinement = refinement,
                                     .log = log};
    cont->min = DDE_NEW(&cont->pool, double, system->model->n_states);
    cont->max = DDE_NEW(&cont->pool, double, system->model->n_states);
    cont->first_min = DDE_NEW(&cont->pool, double, system->model->n_states);
    cont->first_max = DDE_NEW(&cont->pool, double, system->model->n_states);
    cont->problem.heights = DDE_NEW(&cont->pool, double, system->model->n_states);
    DDE_TRY(dde_hold_varying(&system, 1, &range, &cont->pool, NULL));
    DDE_TRY(dde_rhs_init(&cont->rhs, system, range.param, period, &cont->pool, log));
    for (int k = 1; cont->rhs.clock.is_forced && k <= PERIOD_CHECKS; k++) {
        const double value = range.lo + fmod(0.618 * k, 1) * (range.hi - range.lo);
        dde_system_set(&cont->rhs.system, range.param, value);
        const dde_status status = dde_clock_check(&cont->rhs.clock, &cont->rhs.system, log);
        if (status != DDE_OK) {
            dde_log_message(log, "at %s = %.7g %s", system->model->params[range.param].name, value,
                            dde_pool_printf(&cont->pool, "%s", log->message));
            return status;
        }
    }
    return DDE_OK;
}

void dde_orbits_free(dde_orbit_continuation *cont) {
    dde_collocation_free(&cont->problem);
    dde_pool_free(&cont->pool);
}

dde_cycle dde_orbits_cycle(const dde_orbit_continuation *cont, const dde_curve_point *point) {
    return dde_cycle_with(&cont->problem.cycle, point->z);
}

double dde_orbits_slope(const dde_orbit_continuation *cont, const dde_curve_point *point) {
    return point->tangent[cont->tracer->size - 1] / cont->problem.span;
}

static bool give_up(dde_orbit_continuation *cont, const char *reason) {
    dde_log_message(cont->log, "%s", dde_interrupt_signal() ? "interrupted" : reason);
    const bool is_too_unstable =
        cont->problem.linear.is_beyond_reach && cont->tracer && dde_floquet_has_huge(&cont->now);
    cont->end = dde_interrupt_signal() ? DDE_BRANCH_INTERRUPTED
                : is_too_unstable      ? DDE_BRANCH_TOO_UNSTABLE
                                       : DDE_BRANCH_FAILED;
    return false;
}

/* How far towards `end` the parameter may go on the present mesh. A forced orbit's mesh has an edge
 * at each breakpoint, so it serves only until two of those meet. */
static double find_mesh_limit(dde_orbit_continuation *cont, double end) {
    const dde_cycle *cycle = &cont->problem.cycle;
    const double start = dde_cycle_parameter(cycle), span = cont->problem.span;
    double good = start, bad = NAN;
    for (double step = DDE_CLEARANCE * cont->problem.nudge; good != end && isnan(bad);
         step = fmin(8 * step, span / LIMIT_SAMPLES)) {
        const double next = fabs(end - good) < step ? end : good + copysign(step, end - good);
        *(dde_mesh_holds_at(&cont->rhs, cycle, next) ? &good : &bad) = next;
    }
    dde_bisection b = {.before = good, .after = bad, .width = cont->problem.nudge};
    while (dde_bisect(&b)) {
        dde_narrow(&b, !dde_mesh_holds_at(&cont->rhs, cycle, b.middle));
    }
    const double room = fmax(fabs(b.before - start) - DDE_CLEARANCE * cont->problem.nudge, 0);
    return isnan(bad) ? end : start + copysign(room, end - start);
}

static void set_mesh_limits(dde_orbit_continuation *cont) {
    cont->mesh_limits = cont->bound;
    if (cont->rhs.clock.is_forced) {
        cont->mesh_limits.lo = find_mesh_limit(cont, cont->bound.lo);
        cont->mesh_limits.hi = find_mesh_limit(cont, cont->bound.hi);
    }
}

/* Moves the tracer, which it starts if there is none, to a mesh that meets the tolerance. */
static bool remesh(dde_orbit_continuation *cont, const dde_cycle *cycle, const double *direction,
                   bool holds) {
    dde_pool pool = {0};
    dde_refinement *r = &cont->refinement;
    r->least_density = fmax(r->least_density, cont->kink ? KINK_DENSITY : 0);
    bool is_done = dde_refine(&cont->problem, cycle, holds ? NULL : direction, &pool, r) &&
                   dde_collocation_use(&cont->problem, &r->coarse);
    const int size = is_done ? dde_cycle_size(&r->coarse) : 0;
    if (is_done) {
        set_mesh_limits(cont);
    }
    if (is_done && !cont->tracer) {
        dde_curve curve = dde_collocation_curve(&cont->problem);
        curve.longest_step = cont->longest_step;
        curve.n_bounds = 1;
        curve.bounds = &cont->mesh_limits;
        cont->tracer =
            dde_tracer_start(&curve, size, r->coarse.z, r->tangent, &cont->pool, cont->log);
        is_done = cont->tracer && cont->tracer->end == DDE_END_NONE;
    } else if (is_done && holds) {
        /* The branch is over, and a rebase would move the parameter off its bound. */
        cont->tracer->to.z = DDE_COPY(&cont->pool, double, r->coarse.z, size);
        is_done = cont->tracer->to.z;
    } else if (is_done) {
        is_done = dde_tracer_rebase(cont->tracer, size, r->coarse.z, r->tangent);
    }
    dde_pool_free(&pool);
    if (!is_done) {
        return give_up(cont, "Newton's method finds no further orbit");
    }
    cont->now = r->floquet;
    cont->error = r->error;
    cont->unchecked = 0;
    cont->checked_roughness = dde_mesh_roughness(&cont->problem.cycle, cont->problem.scales);
    return true;
}

/* A pulse that reads a delayed state jumps as its lag passes another pulse, and so does the orbit.
 * From an orbit of several laps, Newton's method may then land on one that repeats sooner. */
static bool check_jump(dde_orbit_continuation *cont, const dde_cycle *before) {
    const dde_cycle after = dde_orbits_cycle(cont, &cont->tracer->to);
    if (dde_cycle_gap(before, &after, 0, cont->problem.scales) < LEAST_JUMP) {
        return true;
    }
    dde_note(cont->log,
             "The orbit jumps near %s = %.5g, as when the lag in a pulse passes another pulse. "
             "There need be no orbits between those on the two sides.",
             cont->rhs.system.model->params[cont->rhs.param].name, cont->end_value);
    return before->laps == 1 || give_up(cont, "the orbit jumps, and its period may change");
}

/* A start on a meeting of breakpoints has been moved off it, and so off its mesh. */
bool dde_orbits_start(dde_orbit_continuation *cont, const dde_first_orbit *initial) {
    cont->tracer = NULL;
    cont->refinement.aim = cont->refinement.least_density = 0;
    cont->end = DDE_BRANCH_GOING;
    cont->has_closed = false;
    cont->end_value = dde_cycle_parameter(&initial->cycle);
    cont->first_period = dde_cycle_period(&initial->cycle);
    dde_fill(initial->cycle.coords->n, -INFINITY, cont->problem.heights);
    const bool is_moved =
        initial->cycle.marks && !dde_mesh_holds_at(&cont->rhs, &initial->cycle, cont->end_value);
    if (!remesh(cont, &initial->cycle, initial->direction, false) ||
        (is_moved && !check_jump(cont, &initial->cycle))) {
        return false;
    }
    dde_ending_start(cont);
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
static bool may_hide_crossings(const dde_floquet *a, const dde_floquet *b) {
    if (a->error + b->error > USEFUL_ERROR) {
        return false;
    }
    const int change = dde_floquet_outside(b, 0) - dde_floquet_outside(a, 0);
    const bool has_doubled = (count_below_minus_one(a) + count_below_minus_one(b)) % 2;
    return change > 2 || change < -2 || (has_doubled && change % 2 == 0) ||
           fmax(dde_floquet_gap(a, b, NEAR_LO, NEAR_HI), dde_floquet_gap(b, a, NEAR_LO, NEAR_HI)) >
               LONGEST_MOVE;
}

/* In steps like the latest: when a distance that is shrinking would reach 0. */
static double steps_to_zero(double before, double now, double doubt) {
    return before * now > 0 && fabs(now) > doubt && fabs(before) > fabs(now) + doubt
               ? now / (before - now)
               : INFINITY;
}

/* A multiplier may leave the circle and return within one step. So a step ends about where one
 * would reach it, or where a pair near it would meet on the real axis, as in a resonance. */
static double steps_to_event(const dde_floquet *before, const dde_floquet *now) {
    const double doubt = dde_floquet_doubt(before) + dde_floquet_doubt(now);
    double steps = INFINITY;
    for (int k = 0; k < now->count && before->count > 0; k++) {
        const double complex is = now->values[k], was = dde_floquet_nearest(before, is);
        if (cabs(is) > NEAR_LO && cabs(is) < NEAR_HI) {
            steps = fmin(steps, fmin(steps_to_zero(cabs(was) - 1, cabs(is) - 1, doubt),
                                     steps_to_zero(cimag(was), cimag(is), doubt)));
        }
    }
    return steps;
}

void dde_orbits_multipliers(dde_orbit_continuation *cont, const dde_curve_point *point,
                            dde_floquet *floquet) {
    const dde_refinement *r = &cont->refinement;
    dde_floquet_find(&cont->problem, point->z, floquet);
    floquet->error = fmax(floquet->error, fmax(r->multiplier_gap, r->spurious_gap));
}

/* The error grows with the roughness from what it was at the last check. */
static bool is_step_sound(dde_orbit_continuation *cont) {
    const dde_cycle cycle = dde_orbits_cycle(cont, &cont->tracer->to);
    const dde_refinement *r = &cont->refinement;
    const double roughness = dde_mesh_roughness(&cycle, cont->problem.scales);
    const double growth = fmax(roughness / cont->checked_roughness, 1);
    cont->error = r->error > ROUNDING_ERROR ? r->error * growth : fmax(r->error, roughness);
    if (r->wants_multipliers) {
        dde_orbits_multipliers(cont, &cont->tracer->to, &cont->now);
    }
    dde_pool pool = {0};
    const bool hides_eigenfunction = r->wants_multipliers && isfinite(r->floquet.error) &&
                                     !dde_mesh_shows_modes(&cont->rhs, &cycle, &pool);
    dde_pool_free(&pool);
    cont->unchecked = hides_eigenfunction ? DDE_MOST_UNCHECKED : cont->unchecked;
    return !hides_eigenfunction && cont->error < 100 * fmax(r->tolerance, r->error) &&
           !may_hide_crossings(&cont->before, &cont->now);
}

static bool is_at_mesh_limit(const dde_orbit_continuation *cont) {
    const dde_tracer *tracer = cont->tracer;
    const double end = tracer->to.tangent[tracer->size - 1] > 0 ? cont->bound.hi : cont->bound.lo;
    const double limit =
        tracer->to.tangent[tracer->size - 1] > 0 ? cont->mesh_limits.hi : cont->mesh_limits.lo;
    return tracer->end == DDE_END_BOUND && limit != end;
}

/* A new mesh may show multipliers that the last one hid. */
static bool change_mesh(dde_orbit_continuation *cont, const dde_cycle *cycle, bool holds) {
    const dde_floquet old = cont->now;
    if (!remesh(cont, cycle, cont->tracer->to.tangent, holds)) {
        return false;
    }
    const double doubt = dde_floquet_doubt(&old) + dde_floquet_doubt(&cont->now);
    if (!cont->kink &&
        (dde_floquet_outside(&old, doubt) > dde_floquet_outside(&cont->now, -doubt) ||
         dde_floquet_outside(&cont->now, doubt) > dde_floquet_outside(&old, -doubt))) {
        dde_note(cont->log, "The number of unstable multipliers changes near %s = %.5g.",
                 cont->rhs.system.model->params[cont->rhs.param].name, cont->end_value);
    }
    return true;
}

/* Over a meeting of breakpoints, with the parameter held beyond it. */
static bool pass_mesh_limit(dde_orbit_continuation *cont) {
    dde_tracer *tracer = cont->tracer;
    const dde_cycle cycle = dde_orbits_cycle(cont, &tracer->to);
    const int last = tracer->size - 1;
    const double way = copysign(1, tracer->to.tangent[last]);
    const double beyond = cycle.z[last] + 3 * way * DDE_CLEARANCE * cont->problem.nudge;
    dde_rhs_prepare(&cont->rhs, &cycle);
    cont->end_value = cycle.z[last] = fmin(fmax(beyond, cont->bound.lo), cont->bound.hi);
    cont->end = cont->end_value == beyond ? cont->end : DDE_BRANCH_RANGE;
    dde_fill(last, 0, tracer->to.tangent);
    tracer->to.tangent[last] = way;
    tracer->end = DDE_END_NONE;
    dde_pool pool = {0};
    const dde_cycle before = dde_cycle_copy(&cycle, &pool);
    const bool has_passed = before.z && change_mesh(cont, &cycle, cont->end_value != beyond) &&
                            check_jump(cont, &before);
    cont->pool.failed |= pool.failed;
    dde_pool_free(&pool);
    return has_passed;
}

static bool stop_with_tracer(dde_orbit_continuation *cont) {
    const dde_curve_end end = cont->tracer->end;
    if (end != DDE_END_BOUND && end != DDE_END_INTERRUPTED) {
        return give_up(cont, dde_curve_end_text(end));
    }
    cont->end = end == DDE_END_BOUND ? DDE_BRANCH_RANGE : DDE_BRANCH_INTERRUPTED;
    return false;
}

static bool meets_kink(dde_orbit_continuation *cont) {
    const dde_cycle cycle = dde_orbits_cycle(cont, &cont->tracer->to);
    const dde_switch *kink = cont->kink ? NULL : dde_rhs_switch_crossed(&cont->rhs, &cycle, false);
    if (kink) {
        cont->kink = kink;
        cont->refinement.tolerance =
            cont->spares_kinks ? KINK_TOLERANCE : cont->refinement.tolerance;
        cont->refinement.aim = 0;
    }
    return kink;
}

static void update_absent(dde_orbit_continuation *cont) {
    const dde_cycle cycle = dde_orbits_cycle(cont, &cont->tracer->to);
    dde_pool pool = {0};
    if (dde_has_absent(cycle.coords)) {
        dde_unmark_supplied(&cont->rhs, &cycle, &pool);
    }
    cont->pool.failed |= pool.failed;
    dde_pool_free(&pool);
}

/* Whether the step leaves the range, turns at a fold and comes back. */
static bool turns_outside(const dde_orbit_continuation *cont) {
    const dde_tracer *tracer = cont->tracer;
    const int last = tracer->size - 1;
    const double out = tracer->from.tangent[last] * tracer->length;
    const double back = tracer->to.tangent[last] * tracer->length;
    if (!(out * back < 0)) {
        return false;
    }
    double slope = 0;
    const double turn = dde_hermite_cubic(tracer->from.z[last], tracer->to.z[last], out, back,
                                          out / (out - back), &slope);
    return fmax(turn - cont->bound.hi, cont->bound.lo - turn) >
           GRAZING * dde_scale_in_range(cont->problem.span, turn);
}

bool dde_orbits_step(dde_orbit_continuation *cont) {
    dde_tracer *tracer = cont->tracer;
    if (cont->end != DDE_BRANCH_GOING) {
        return false;
    }
    const double foreseen =
        tracer->n_steps > 0 ? tracer->length * steps_to_event(&cont->before, &cont->now) : INFINITY;
    cont->before = cont->now;
    const double shortest = fmin(SHORTEST_STEP, cont->first_amplitude / 2);
    do {
        /* A longer step could pass through the equilibrium or the parent branch. */
        tracer->limit = cont->amplitude_rate < 0 ? cont->amplitude / (-2 * cont->amplitude_rate)
                                                 : 2 * cont->amplitude;
        tracer->limit = fmin(tracer->limit, foreseen + OVERSHOOT);
        tracer->stage = "following the orbits";
        if (!dde_tracer_step(tracer)) {
            return is_at_mesh_limit(cont) ? pass_mesh_limit(cont) && dde_orbits_step(cont)
                                          : stop_with_tracer(cont);
        }
        cont->has_closed = dde_ending_closes(cont);
        update_absent(cont);
        if (meets_kink(cont) && dde_tracer_retreat(tracer)) {
            const dde_cycle last = dde_orbits_cycle(cont, &tracer->to);
            return remesh(cont, &last, tracer->to.tangent, false) && dde_orbits_step(cont);
        }
    } while (((!cont->kink && !is_step_sound(cont) && tracer->length > shortest) ||
              turns_outside(cont)) &&
             dde_tracer_retreat(tracer));
    const dde_cycle cycle = dde_orbits_cycle(cont, &tracer->to);
    if (dde_check_cycle_smooth(&cont->rhs, &cycle, cont->log) != DDE_OK) {
        cont->end = DDE_BRANCH_FAILED;
    }
    return cont->end == DDE_BRANCH_GOING;
}

bool dde_orbits_accept(dde_orbit_continuation *cont) {
    const dde_tracer *tracer = cont->tracer;
    const bool is_last = tracer->end == DDE_END_BOUND && !is_at_mesh_limit(cont);
    const dde_cycle cycle = dde_orbits_cycle(cont, &tracer->to);
    const dde_refinement *r = &cont->refinement;
    const double tolerance = r->error <= r->tolerance ? r->tolerance : 2 * r->error;
    cont->end_value = dde_cycle_parameter(&cycle);
    if (is_last) {
        cont->end = DDE_BRANCH_RANGE;
    } else {
        dde_ending_test(cont);
    }
    if (is_at_mesh_limit(cont) && cont->end == DDE_BRANCH_GOING) {
        return pass_mesh_limit(cont);
    }
    const bool is_drowned = dde_floquet_stability(&cont->before) == DDE_UNSTABLE &&
                            dde_floquet_has_huge(&cont->now) &&
                            dde_floquet_stability(&cont->now) == DDE_UNDECIDED;
    const bool may_be_spurious =
        dde_is_neutral(cont->rhs.system.model) &&
        (dde_floquet_outside(&cont->now, NEAR_LO - 1) > 0 || r->spurious_gap > USEFUL_ERROR);
    const bool is_due = cont->kink || is_drowned || may_be_spurious ||
                        ++cont->unchecked >= DDE_MOST_UNCHECKED || cont->error > tolerance;
    return !is_due || change_mesh(cont, &cycle, is_last);
}
