/* Pseudo-arclength continuation (Keller, 1977) of one bifurcation of cycles. */
#include "solutions/cycles/follower.h"

#include "base/core/interrupt.h"
#include "base/linalg/vector.h"

#include <gsl/gsl_math.h>

#define LONGEST_CHORD 0.03 /* of the ranges, for a smooth line */
#define COSTLY_CHORD 0.05
#define LONGEST_TURN 0.15 /* of the critical multiplier in a step, in radians */
#define OFF_CIRCLE 1e-4   /* further than the critical multipliers can be */
#define NO_ADVANCE 2e-4   /* the length of a step that only creeps towards a singular point */
#define NEAR_RESONANCE                                                                             \
    0.3 /* an angle from which a branch finds the curve through the resonance                      \
         */
#define NEARER                                                                                     \
    5 /* by which that angle falls before it is tried again, since that curve may be short */
#define JUNCTION_REACH 0.03         /* of the range, for such a branch */
#define CURVE_WORK (2 * DDE_SECOND) /* each way */

enum {
    MOST_POINTS = 600,
    MOST_SHORT = 6,     /* steps in a row that get nowhere */
    JUNCTION_POINTS = 8 /* of such a branch */
};

static void count_unstable(dde_follower *f) {
    dde_floquet floquet;
    dde_floquet_find(&f->system.probe, f->tracer->to.z, &floquet);
    const double uncertainty = dde_floquet_doubt(&floquet);
    f->unstable = uncertainty < DDE_USEFUL_UNCERTAINTY
                      ? dde_floquet_outside(&floquet, fmax(uncertainty, OFF_CIRCLE))
                  : dde_has_long_period(f) ? f->unstable
                                           : DDE_NONE;
}

static void record(dde_follower *f) {
    const dde_cycle cycle = dde_follower_cycle(f),
                    tangent = dde_cycle_with(&cycle, f->tracer->to.tangent);
    const double *scales = f->system.problem.scales;
    dde_pool *pool = f->search->pool;
    dde_cycle_point point = {.period = dde_cycle_period(&cycle),
                             .min = DDE_NEW(pool, double, cycle.coords->n),
                             .max = DDE_NEW(pool, double, cycle.coords->n),
                             .error = f->error,
                             .laps = cycle.laps};
    point.error += dde_has_long_period(f) ? fabs(dde_augmented_drift(&f->system, tangent.z)) : 0;
    dde_augmented_accept(&f->system, cycle.z);
    count_unstable(f);
    point.angle = f->system.angle;
    point.unstable = f->unstable;
    dde_follower_values(f, point.values);
    if (cycle.laps != 1) { /* such an orbit cannot shrink into another */
        f->amplitude = sqrt(dde_cycle_odd_product(&cycle, &cycle, scales));
        f->amplitude_rate = dde_cycle_odd_product(&cycle, &tangent, scales) / f->amplitude;
    }
    for (int i = 0; i < cycle.coords->n; i++) {
        if (cycle.coords->is_log[i]) {
            f->system.heights[i] = fmax(f->system.heights[i], dde_cycle_range(&cycle, i).hi);
        }
    }
    if (!pool->failed) {
        dde_cycle_extrema(&cycle, point.min, point.max);
        DDE_APPEND(pool, f->curve->points, f->curve->n_points, point);
    }
}

/* Plans branches both ways along an axis from the latest point. At a fold they set out along the
 * surface of orbits, since the parameter cannot move. */
static void plan_branches(const dde_follower *f, int axis) {
    dde_cycle_search *search = f->search;
    const dde_cycle cycle = dde_follower_cycle(f);
    const double *values = f->curve->points[f->curve->n_points - 1].values;
    const int last = dde_cycle_size(&cycle) - 1;
    dde_line_task task = {.line = {axis, values[!axis]},
                          .orbit = dde_detach_orbit(&cycle, &search->work),
                          .doublings = f->seed->doublings,
                          .reach = JUNCTION_REACH * dde_chart_span(search->chart, axis),
                          .most_points = JUNCTION_POINTS,
                          .most_special = 2};
    if (search->work.failed) {
        return;
    }
    task.orbit.cycle.z[last] = values[axis];
    dde_copy(last, f->system.across, task.orbit.direction);
    task.orbit.direction = f->system.kind == DDE_CYCLES_FOLD ? task.orbit.direction : NULL;
    for (task.way = -1; task.way <= 1; task.way += 2) {
        DDE_APPEND(&search->work, search->tasks, search->n_tasks, task);
    }
}

/* The boundary of a stable cycle goes on along another curve where it leaves this one: at a 1:1 or
 * 1:2 resonance, or where a further multiplier leaves the circle. */
static void look_for_junction(dde_follower *f) {
    const dde_cycle_point *last = &f->curve->points[f->curve->n_points - 1];
    const dde_cycle_curve_kind kind = f->system.kind;
    const double gap = kind == DDE_CYCLES_TORUS ? fmin(last->angle, M_PI - last->angle) : INFINITY;
    const bool is_resonant =
        gap < f->near_resonance && fmin(last[-1].angle, M_PI - last[-1].angle) > gap;
    f->near_resonance = is_resonant            ? gap / NEARER
                        : gap > NEAR_RESONANCE ? NEAR_RESONANCE
                                               : f->near_resonance;
    const bool changes = (last->unstable == 0) != (last[-1].unstable == 0) &&
                         last->unstable != DDE_NONE && last[-1].unstable != DDE_NONE;
    if (kind <= DDE_CYCLES_TORUS && dde_cycle_size(&f->seed->orbit.cycle) < 2 * DDE_COSTLY_SIZE &&
        (changes || (is_resonant && last->unstable == 0))) {
        plan_branches(f, 0);
        plan_branches(f, 1);
    }
}

static bool step(dde_follower *f) {
    dde_tracer *tracer = f->tracer;
    double limit = fmin((dde_is_costly(f) ? COSTLY_CHORD : LONGEST_CHORD) / dde_follower_pace(f),
                        f->amplitude_rate < 0 ? f->amplitude / (-2 * f->amplitude_rate) : INFINITY);
    if (f->system.problem.cycle.marks) {
        limit = fmin(limit, 1);
        if (!dde_follower_clear_breakpoints(f, &limit)) {
            return false;
        }
    }
    tracer->stage = "following the curves of cycles";
    do {
        tracer->limit = limit;
        if (!dde_tracer_step(tracer)) {
            return false;
        }
    } while (f->system.kind == DDE_CYCLES_TORUS &&
             fabs(f->system.twisted.angle - f->system.angle) > LONGEST_TURN &&
             dde_tracer_retreat(tracer));
    f->n_short = tracer->length < NO_ADVANCE ? f->n_short + 1 : 0;
    return true;
}

static const char *follow(dde_follower *f) {
    record(f);
    f->first_amplitude = f->amplitude;
    while (!f->search->pool->failed) {
        if (f->curve->n_points - f->first >= MOST_POINTS) {
            return dde_follower_stop(f, dde_curve_end_text(DDE_END_TOO_LONG));
        }
        if (f->n_short >= MOST_SHORT) {
            return dde_follower_stop(f, "Newton's method takes only the shortest steps");
        }
        if (!step(f)) {
            return dde_follower_stop(f, NULL);
        }
        const dde_cycle cycle = dde_follower_cycle(f);
        if (dde_rhs_switch_crossed(&f->rhs, &cycle, false) ||
            dde_rhs_switch_crossed(&f->rhs, &cycle, true)) {
            return dde_follower_stop(f, "the cycles meet a kink or a jump in the equations");
        }
        if (!dde_follower_refine(f)) {
            return dde_follower_stop(f, "Newton's method fails on a new mesh");
        }
        record(f);
        if (f->search->pool->failed) {
            break;
        }
        look_for_junction(f);
        const char *end = dde_follower_ending(f);
        if (end) {
            return end;
        }
    }
    return dde_curve_end_text(DDE_END_NO_MEMORY);
}

dde_status dde_trace_cycles(dde_cycle_search *search, const dde_cycle_seed *seed, int way,
                            dde_cycle_curve *curve) {
    const int axis = seed->line.axis;
    const dde_range own = search->chart->ranges[axis], other = search->chart->ranges[!axis];
    const int n = seed->orbit.cycle.coords->n;
    const dde_meter meter = dde_orbit_meter(search->system->model, CURVE_WORK);
    dde_follower f = {.search = search,
                      .seed = seed,
                      .curve = curve,
                      .axis = axis,
                      .system = {.kind = seed->kind,
                                 .rhs = &f.rhs,
                                 .ranges = {own, other},
                                 .angle = seed->angle,
                                 .meter = &meter},
                      .bounds = {{-2, own.lo, own.hi}, {-1, other.lo, other.hi}},
                      .first = curve->n_points,
                      .unstable = seed->unstable,
                      .near_resonance = NEAR_RESONANCE,
                      .amplitude = 1};
    f.system.heights = DDE_NEW(&f.pool, double, n);
    double values[2];
    dde_system there;
    values[axis] = dde_cycle_parameter(&seed->orbit.cycle);
    values[!axis] = seed->line.held;
    curve->specials[1] = DDE_NONE;
    curve->ends[1] = "Newton's method finds no curve there";
    dde_status status = dde_cycles_system(search, values, &f.pool, &there);
    status = status == DDE_OK
                 ? dde_rhs_init(&f.rhs, &there, own.param, search->period, &f.pool, search->log)
                 : status;
    if (status == DDE_OK) {
        dde_fill(n, -INFINITY, f.system.heights);
    }
    if (status == DDE_OK && dde_follower_begin(&f, seed, way)) {
        curve->ends[1] = follow(&f);
    } else if (status == DDE_OK && !dde_interrupt_signal() && !dde_budget_is_spent()) {
        dde_cycles_doubt(search, "A curve of cycles", values, curve->ends[1]);
    }
    const bool is_stopped =
        dde_interrupt_signal() || (f.tracer && f.tracer->end == DDE_END_INTERRUPTED);
    status = f.pool.failed || search->pool->failed ? dde_no_memory(search->log) : status;
    dde_augmented_free(&f.system);
    dde_pool_free(&f.pool);
    return is_stopped ? DDE_INTERRUPTED : status;
}
