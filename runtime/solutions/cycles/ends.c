/* The ways in which a curve of cycles ends inside the rectangle: its cycles shrink into a special
 * point of the chart or into an equilibrium, a population dies out of them, it closes, or its
 * complex multipliers meet on the real axis. The augmented system is singular at such an end, so a
 * curve that stalls near one is taken to end there. */
#include "solutions/cycles/follower.h"

#include "base/core/interrupt.h"
#include "base/linalg/vector.h"

#include <gsl/gsl_math.h>

/* Shares of the amplitude at the seed: it has all but vanished, or Newton's method may fail for
 * that. */
#define LAST_AMPLITUDE 0.02
#define SMALL_AMPLITUDE 0.5
#define STALLING_AMPLITUDE 0.15 /* a curve that stalls below this one has come to such an end */
#define AT_SPECIAL 1e-3         /* of the ranges: the curve is joined to the point */
#define AT_TAKENS 1e-2          /* nearer to that, a loop is within its error of the Hopf curve */
#define NEAR_SPECIAL 0.03       /* and so it is from here, if it can go no further */
#define AT_RESONANCE 0.02       /* an angle at which a torus curve ends */
#define NEAR_RESONANCE 0.2      /* and one at which it may stall */
#define NEAR_EDGE 2e-3          /* of a range: a tongue's tip on an edge is a singular point */
#define DWINDLED 0.02           /* of a population's highest peak on the curve */
#define AT_EXTINCTION 1e-3      /* of the ranges: the way that is left until it has died out */

enum {
    FEWEST_IN_LOOP = 8 /* points */
};

static bool can_end_at(dde_cycle_curve_kind kind, dde_chart_special_kind special) {
    return kind == DDE_CYCLES_FOLD       ? special == DDE_GENERALIZED_HOPF
           : kind == DDE_CYCLES_TORUS    ? special == DDE_DOUBLE_HOPF || special == DDE_ZERO_HOPF
           : kind == DDE_CYCLES_DOUBLING ? special == DDE_DOUBLE_HOPF
           : kind == DDE_CYCLES_BRANCH   ? special == DDE_ZERO_HOPF
                                         : special == DDE_BOGDANOV_TAKENS;
}

/* If the cycles are shrinking into a special point within reach, that becomes the last point. */
static bool join_special(const dde_follower *f, double reach) {
    const dde_chart *chart = f->search->chart;
    dde_cycle_curve *curve = f->curve;
    dde_cycle_point last = curve->points[curve->n_points - 1];
    for (int k = 0; k < chart->n_special && f->amplitude_rate < 0; k++) {
        const double distance = dde_chart_distance(chart, last.values, chart->special[k].values);
        if (can_end_at(curve->kind, chart->special[k].kind) && distance < reach) {
            reach = distance;
            curve->specials[1] = k;
        }
    }
    if (curve->specials[1] == DDE_NONE) {
        return false;
    }
    const dde_chart_special *special = &chart->special[curve->specials[1]];
    const double *omegas = special->omegas, omega = 2 * M_PI / last.period;
    const int own = fabs(omegas[1] - omega) < fabs(omegas[0] - omega);
    dde_copy(2, special->values, last.values);
    last.period = dde_has_long_period(f) ? INFINITY : 2 * M_PI / omegas[own];
    if (curve->kind == DDE_CYCLES_TORUS) {
        last.angle = isnan(omegas[1]) ? 0 : fabs(remainder(omegas[!own] * last.period, 2 * M_PI));
    }
    last.min = last.max = special->equilibrium;
    DDE_APPEND(f->search->pool, curve->points, curve->n_points, last);
    return true;
}

static const char *resonance(const dde_follower *f, double reach) {
    const double angle = f->system.kind == DDE_CYCLES_TORUS ? f->system.angle : NAN;
    const dde_cycle_point *last = &f->curve->points[f->curve->n_points - 1];
    const double before = f->curve->n_points > f->first + 1 ? last[-1].angle : NAN;
    return angle < reach && before > angle          ? "its multipliers meet at 1 (a 1:1 resonance)"
           : angle > M_PI - reach && before < angle ? "its multipliers meet at -1 (a 1:2 resonance)"
                                                    : NULL;
}

static bool closes(const dde_follower *f) {
    dde_cycle_curve *curve = f->curve;
    const dde_cycle_point *first = &curve->points[f->first],
                          *last = &curve->points[curve->n_points - 1];
    if (last - first < FEWEST_IN_LOOP ||
        !dde_cycles_between(f->search->chart, last - 1, first->values, first->period)) {
        return false;
    }
    for (int axis = 0; axis < 2; axis++) {
        if ((last->values[axis] - last[-1].values[axis]) *
                    (first[1].values[axis] - first->values[axis]) <
                0 &&
            axis != dde_axis_across(f->search->chart, first->values, first[1].values)) {
            return false;
        }
    }
    curve->points[curve->n_points - 1] = *first;
    return curve->is_closed = true;
}

/* A population's logarithm then falls for ever, while the parameters near their limit in proportion
 * to the population itself. */
static const char *extinction(const dde_follower *f) {
    const dde_cycle cycle = dde_follower_cycle(f);
    const dde_cycle tangent = dde_cycle_with(&cycle, f->tracer->to.tangent);
    for (int i = 0; i < f->rhs.system.model->n_visible && !dde_has_long_period(f); i++) {
        const double fall = -dde_cycle_range(&tangent, i).hi; /* its slowest at any phase */
        if (cycle.coords->is_log[i] &&
            dde_cycle_range(&cycle, i).hi < f->system.heights[i] + log(DWINDLED) &&
            dde_follower_pace(f) < AT_EXTINCTION * fall) {
            return dde_pool_printf(f->search->pool, "%s dies out of the cycles",
                                   f->rhs.system.model->states[i].name);
        }
    }
    return NULL;
}

static bool is_near_edge(const dde_follower *f) {
    const dde_chart *chart = f->search->chart;
    const double *values = f->curve->points[f->curve->n_points - 1].values;
    bool is_near = false;
    for (int axis = 0; axis < 2; axis++) {
        const dde_range range = chart->ranges[axis];
        const double rate = f->tracer->to.tangent[f->tracer->size - 2 + (axis ^ f->axis)];
        is_near |= fabs((rate > 0 ? range.hi : range.lo) - values[axis]) <
                   NEAR_EDGE * fabs(rate) / dde_follower_pace(f);
    }
    return is_near;
}

static const char *const shrinks = "the cycles shrink into a special point";
static const char *const vanishes =
    "the cycles shrink into an equilibrium, or into cycles of a shorter period";

const char *dde_follower_ending(const dde_follower *f) {
    const bool has_vanished =
        f->amplitude_rate < 0 && f->amplitude < LAST_AMPLITUDE * f->first_amplitude;
    if (f->tracer->end == DDE_END_BOUND) {
        return dde_curve_end_text(DDE_END_BOUND);
    }
    if (f->amplitude < SMALL_AMPLITUDE * f->first_amplitude &&
        join_special(f, has_vanished             ? NEAR_SPECIAL
                        : dde_has_long_period(f) ? AT_TAKENS
                                                 : AT_SPECIAL)) {
        return shrinks;
    }
    if (has_vanished) {
        return vanishes;
    }
    if (extinction(f)) {
        return extinction(f);
    }
    return closes(f) ? dde_curve_end_text(DDE_END_CLOSED) : resonance(f, AT_RESONANCE);
}

const char *dde_follower_stop(const dde_follower *f, const char *reason) {
    const dde_cycle_curve *curve = f->curve;
    if (dde_interrupt_signal() || f->tracer->end == DDE_END_INTERRUPTED) {
        return dde_curve_end_text(DDE_END_INTERRUPTED);
    }
    if (dde_budget_is_spent()) {
        f->search->result->is_whole = false;
        return "the budget ran out";
    }
    if (dde_meter_is_spent(f->system.meter)) {
        reason = "it has used up the work allowed for one curve";
    } else if ((f->tracer->end == DDE_END_BOUND && f->tracer->length == 0 && !reason) ||
               is_near_edge(f)) {
        return dde_curve_end_text(DDE_END_BOUND);
    }
    if (join_special(f, NEAR_SPECIAL)) {
        return shrinks;
    }
    if (f->amplitude_rate < 0 && f->amplitude < STALLING_AMPLITUDE * f->first_amplitude) {
        return vanishes;
    }
    if (resonance(f, NEAR_RESONANCE)) {
        return resonance(f, NEAR_RESONANCE);
    }
    reason = reason ? reason : dde_curve_end_text(f->tracer->end);
    dde_cycles_doubt(f->search, "A curve of cycles", curve->points[curve->n_points - 1].values,
                     reason);
    return reason;
}
