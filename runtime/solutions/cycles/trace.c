/* Pseudo-arclength continuation (Keller, 1977) of one bifurcation of cycles. */
#include "solutions/cycles/follower.h"

#include "base/core/interrupt.h"

#define LONGEST_CHORD 0.03 /* of the ranges, for a smooth line */
#define LONGEST_TURN 0.15  /* of the critical multiplier in a step, in radians */
#define OFF_CIRCLE 1e-4    /* further than the critical multipliers can be */

enum {
    MOST_POINTS = 600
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
                             .side =
                                 dde_augmented_side(&f->system, tangent.z) * (f->axis ? -1 : 1)};
    point.error += dde_has_long_period(f) ? fabs(dde_augmented_drift(&f->system, tangent.z)) : 0;
    dde_augmented_accept(&f->system, cycle.z);
    count_unstable(f);
    point.angle = f->system.angle;
    point.unstable = f->unstable;
    dde_follower_values(f, point.values);
    f->amplitude = sqrt(dde_cycle_odd_product(&cycle, &cycle, scales));
    f->amplitude_rate = dde_cycle_odd_product(&cycle, &tangent, scales) / f->amplitude;
    if (!pool->failed) {
        dde_cycle_extrema(&cycle, point.min, point.max);
        DDE_APPEND(pool, f->curve->points, f->curve->n_points, point);
    }
}

static bool step(dde_follower *f) {
    dde_tracer *tracer = f->tracer;
    const double *rates = tracer->to.tangent + tracer->size - 2;
    const double pace = hypot(rates[0] / dde_chart_span(f->search->chart, f->axis),
                              rates[1] / dde_chart_span(f->search->chart, !f->axis));
    const double limit =
        fmin(LONGEST_CHORD / pace,
             f->amplitude_rate < 0 ? f->amplitude / (-2 * f->amplitude_rate) : INFINITY);
    tracer->stage = "following the curves of cycles";
    do {
        tracer->limit = limit;
        if (!dde_tracer_step(tracer)) {
            return false;
        }
    } while (f->system.kind == DDE_CYCLES_TORUS &&
             fabs(f->system.twisted.angle - f->system.angle) > LONGEST_TURN &&
             dde_tracer_retreat(tracer));
    return true;
}

static const char *follow(dde_follower *f) {
    record(f);
    f->first_amplitude = f->amplitude;
    while (!f->search->pool->failed) {
        if (f->curve->n_points - f->first >= MOST_POINTS) {
            return dde_follower_stop(f, dde_curve_end_text(DDE_END_TOO_LONG));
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
        const char *end = f->search->pool->failed ? NULL : dde_follower_ending(f);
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
    dde_follower f = {
        .search = search,
        .curve = curve,
        .axis = axis,
        .system = {.kind = seed->kind, .rhs = &f.rhs, .ranges = {own, other}, .angle = seed->angle},
        .bounds = {{-2, own.lo, own.hi}, {-1, other.lo, other.hi}},
        .first = curve->n_points,
        .unstable = seed->unstable};
    double values[2];
    dde_system there;
    values[axis] = dde_cycle_parameter(&seed->orbit.cycle);
    values[!axis] = seed->line.held;
    curve->specials[1] = DDE_NONE;
    curve->ends[1] = "Newton's method finds no curve there";
    dde_status status = dde_cycles_system(search, values, &f.pool, &there);
    status = status == DDE_OK ? dde_rhs_init(&f.rhs, &there, own.param, NULL, &f.pool, search->log)
                              : status;
    if (status == DDE_OK && dde_follower_begin(&f, seed, way)) {
        curve->ends[1] = follow(&f);
    } else if (status == DDE_OK && !dde_interrupt_signal()) {
        dde_cycles_doubt(search, "A curve of cycles", values, curve->ends[1]);
    }
    const bool is_stopped =
        dde_interrupt_signal() || (f.tracer && f.tracer->end == DDE_END_INTERRUPTED);
    status = f.pool.failed || search->pool->failed ? dde_no_memory(search->log) : status;
    dde_augmented_free(&f.system);
    dde_pool_free(&f.pool);
    return is_stopped ? DDE_INTERRUPTED : status;
}
