/* One accepted step: its size, the attempts at it, and what happens at its end.
 *
 * The step that error control proposes (control.h) is shortened so that it ends on the next
 * breakpoint or pulse, since no method keeps its order across one. A method then attempts it,
 * and it is shortened again until the error is within the tolerance. If a switch changes within
 * the accepted step, the step is cut there. Where the solution may have a jump, the slope is
 * evaluated anew and the lags are told of the breakpoint.
 *
 * When no step is short enough, a few remedies are tried before the run is given up with a
 * diagnosis. */
#include "base/core/meter.h"
#include "base/linalg/vector.h"
#include "solutions/integrate/methods/explicit/explicit.h"
#include "solutions/integrate/methods/gauss/gauss.h"
#include "solutions/integrate/methods/radau/implicit.h"
#include "solutions/integrate/past/neutral.h"
#include "solutions/integrate/tangents/tangents.h"

#include <string.h>

enum {
    CHARGED_STEPS = 1 << 6, /* at a time, so that the meter costs a step nothing */
    PACE_STEPS = 1 << 16,
    GAUSS_TRIES = 3
};
static const double STEP_WORK = 400; /* for each slot */
static const double MOST_GROWTH = 6;
static const double LEAST_TREND = 0.5;
static const double CEILING_GROWTH = 1.2;
static const double MOST_STEPS = 1e11;         /* hours of work: a run that needs more is refused */
static const double LEAST_RESOLUTION = 1e-290; /* at t = 0, where rounding sets no bound */

/* The first step lies between these shares of the run; control soon corrects it. */
static const double LONGEST_FIRST = 1e-3;
static const double SHORTEST_FIRST = 1e-12;

/* Errors, in tolerances, that are too small to show a rising or a falling trend, or to divide by.
 */
static const double TOO_SMALL_TO_RISE = 1e-2;
static const double TOO_SMALL_TO_FALL = 1e-3;
static const double LEAST_ESTIMATE = 1e-12;

/* A step that overlaps a lag costs about this many that do not. */
static const double OVERLAP_COST = 3;

/* Times that differ by less than this share of their size count as the same. */
static const double RESOLUTION = 16 * DBL_EPSILON;

/* At its first slope, no state changes by more than this share of itself in the first step. */
static const double FIRST_CHANGE = 0.05;

/* A step of this share of the proposal has been shortened only by rounding. */
static const double FULL_STEP = 0.999;

/* A rejected step shrinks to no less than the first share, and to the second if it was
 * undefined. */
static const double MOST_SHRINK = 0.1;
static const double SHRINK_IF_UNDEFINED = 0.25;

/* The error, in tolerances, that is charged to a step in which a population falls too far. */
static const double STEEP_FALL_ERROR = 10.0;

/* After a last resort the steps start again at this many of the shortest. */
static const double RETRY_STEP = 10.0 * DDE_MOMENT;

void dde_set_time(dde_integrator *it, double t) {
    it->t = t;
    it->resolution = RESOLUTION * (fabs(t) + fabs(it->options.start)) + LEAST_RESOLUTION;
}

static double least_step(const dde_integrator *it) {
    return 4 * it->resolution;
}

static double first_step(const dde_integrator *it, double until) {
    double h = LONGEST_FIRST * (until - it->t);
    for (int i = 0; i < it->n; i++) {
        if (it->y[i] != 0) {
            h = fmin(h, FIRST_CHANGE * fabs(it->y[i] / it->f[i]));
        }
    }
    return fmax(h, fmax(SHORTEST_FIRST * (until - it->t), DDE_MOMENT * least_step(it)));
}

static double next_stop(const dde_integrator *it, double until) {
    const double pending = dde_breaks_earliest(&it->pending);
    const double stop = pending < it->next_pulse - it->resolution ? pending : it->next_pulse;
    return stop < until - it->resolution ? stop : until;
}

/* Sets it->h, and gives the end of the step. */
static double plan(dde_integrator *it, double until) {
    double h = dde_smaller(it->proposal, dde_longest_step_for_lags(it));
    if (h > it->shortest_lag && h < OVERLAP_COST * it->shortest_lag &&
        (dde_is_explicit(it) || it->needs_implicit)) {
        h = it->shortest_lag;
    }
    h = dde_larger(h, least_step(it));
    const double stop = next_stop(it, until);
    const double distance = stop - it->t;
    double end = it->t + h;
    if (distance < 2 * h) {
        end = distance <= h + it->resolution ? stop : it->t + distance / 2;
    }
    it->h = end - it->t;
    it->is_limited = it->h < FULL_STEP * it->proposal;
    dde_assign_lag_roles(it);
    dde_begin_piece(it, it->trial);
    return end;
}

static double eighth_root(double x) {
    return sqrt(sqrt(sqrt(x)));
}

static void shrink(dde_integrator *it, double error) {
    it->stats.rejected++;
    if (error == DDE_DIVERGED) {
        it->proposal = it->ceiling = it->h / 2;
    } else {
        it->proposal = it->h * (isfinite(error) ? fmax(DDE_SAFETY / eighth_root(error), MOST_SHRINK)
                                                : SHRINK_IF_UNDEFINED);
    }
}

/* The factor by which the predictive controller corrects the next step. `trend` is the ratio of
 * the step that the error allows to the one that it allowed before. A falling trend is expected
 * to go on. A rising one is doubted; see control.h. */
static double trend_factor(const dde_integrator *it, double error, double trend) {
    if (trend < 1) {
        return error > TOO_SMALL_TO_RISE ? dde_larger(trend, LEAST_TREND) : 1;
    }
    return !dde_is_explicit(it) && error > TOO_SMALL_TO_FALL && trend > 1
               ? (1 - DDE_DOUBT) + DDE_DOUBT / trend
               : 1;
}

static void propose(dde_integrator *it, double error, bool was_rejected) {
    const double level = eighth_root(dde_larger(error, LEAST_ESTIMATE));
    const double trend = it->h * it->last_error / (it->last_h * level);
    const double factor = dde_smaller(DDE_SAFETY / level, was_rejected ? 1 : MOST_GROWTH) *
                          (it->is_limited ? 1 : trend_factor(it, error, trend));
    /* A step that was held short says little about longer ones. */
    const double kept = factor >= 1 && it->is_limited ? it->proposal : 0;
    it->proposal = dde_smaller(dde_larger(it->h * factor, kept), it->ceiling);
    it->ceiling *= CEILING_GROWTH;
    it->last_h = it->h;
    it->last_error = level;
}

/* A step keeps each switch on its branch, and that branch may be undefined just past the switch,
 * as sqrt(x) is under x > 0. Then every attempt that reaches the switch fails. So the last few
 * roundings of t before it are crossed by one step of Euler's method. Gives whether that reaches
 * an event. */
static bool euler_step_to_event(dde_integrator *it, double until, double *end) {
    if (it->scanner.count == 0 || !dde_all_finite(it->width, it->f)) {
        return false;
    }
    *end = fmin(it->t + DDE_MOMENT * it->resolution, next_stop(it, until));
    it->h = *end - it->t;
    dde_assign_lag_roles(it);
    dde_guess_line(it, it->f);
    memcpy(it->trial, it->guess, it->ring.stride);
    it->proposal = DDE_MOMENT * it->h;
    return isfinite(dde_find_event(it, *end));
}

/* When the step can shrink no further: sets states that are dying out to 0, or else loosens the
 * tolerance for a while, or else tries the implicit method. False if none of these is left. */
static bool try_last_resorts(dde_integrator *it) {
    if (!dde_zero_dying_states(it, DDE_MOMENT * it->resolution) && !dde_loosen_tolerance(it)) {
        if (it->options.method != DDE_METHOD_AUTO || it->choice.is_implicit || it->is_sliding) {
            return false;
        }
        dde_try_implicit(it, 1, dde_implicit_cost(it));
    }
    it->proposal = RETRY_STEP * least_step(it);
    it->ceiling = INFINITY;
    return true;
}

/* The diagnosis looks at the states alone. */
static dde_status give_up(dde_integrator *it, dde_log *log) {
    if (it->options.factors) {
        return dde_fail(log,
                        "near t = %.7g the solution or one of its sensitivities is too steep to "
                        "follow, or undefined; a run without them tells which",
                        it->t);
    }
    return dde_diagnose(it, log);
}

/* Where Gauss's method keeps failing, the solution is near an edge or a pole, which the explicit
 * method knows how to approach. False if memory runs out. */
static bool prepare_method(dde_integrator *it, int failures) {
    dde_choice *choice = &it->choice;
    choice->is_gauss = it->options.method == DDE_METHOD_AUTO && !choice->is_implicit &&
                       failures < GAUSS_TRIES && dde_gauss_suits(it);
    if (choice->is_implicit) {
        return it->implicit || (dde_release_sums(it) && dde_implicit_init(it));
    }
    return !choice->is_gauss || it->gauss || dde_gauss_init(it, DDE_SIMD_AVX512);
}

/* Turns to the implicit method if the delayed derivatives need it for the planned step; see
 * past/neutral.c. That is for good, since each change of method would leave the past rougher. */
static bool turns_implicit(dde_integrator *it) {
    it->needs_implicit = it->needs_implicit || dde_needs_implicit_step(it);
    const bool turns = it->needs_implicit && !it->choice.is_implicit && !it->is_sliding;
    it->choice.is_implicit |= turns;
    return turns;
}

static double attempt(dde_integrator *it) {
    if (it->choice.is_gauss) {
        return dde_gauss_attempt(it);
    }
    return it->choice.is_implicit ? dde_implicit_attempt(it) : dde_explicit_attempt(it);
}

/* The error of an attempt, raised if it has a fault that the method's own estimate misses. */
static double checked_attempt(dde_integrator *it) {
    double error = attempt(it);
    error = error >= 0 && dde_falls_too_far(it) ? fmax(error, STEEP_FALL_ERROR) : error;
    error = error >= 0 && error <= 1 && it->divisors && dde_crosses_pole(it) ? INFINITY : error;
    return error;
}

/* Leaves an acceptable step in it->trial. */
static dde_status attempt_until_accepted(dde_integrator *it, double until, double *end,
                                         dde_log *log) {
    for (int failures = 0;; failures++) {
        do {
            if (!prepare_method(it, failures)) {
                return dde_no_memory(log);
            }
            *end = plan(it, until);
        } while (it->algebraics.neutral && turns_implicit(it));
        const double error = checked_attempt(it);
        if (error >= 0 && error <= 1) {
            propose(it, error, failures > 0);
            return DDE_OK;
        }
        if (isnan(error)) {
            dde_start_domain_checks(it);
        }
        shrink(it, error);
        if (it->proposal < least_step(it)) {
            DDE_TRY(it->unknowns ? dde_check_impasse(it, log) : DDE_OK);
            if (euler_step_to_event(it, until, end)) {
                return DDE_OK;
            }
            if (!try_last_resorts(it)) {
                return give_up(it, log);
            }
            dde_survey_step(it);
        }
        if (failures > 0) {
            dde_survey_step(it);
        }
    }
}

static void commit(dde_integrator *it, double end, bool is_cut) {
    for (int i = 0; i < it->width; i++) {
        const double *p = it->trial->p + i * DDE_TERMS;
        it->y[i] = is_cut ? dde_polynomial(p, (end - it->t) * it->trial->rate) : it->y_new[i];
        it->f[i] = it->f_new[i];
    }
    if (is_cut) {
        it->proposal = fmin(it->proposal, fmax(it->h, MOST_GROWTH * (end - it->t)));
    }
    it->trial->end = end;
    it->ring.next++;
    if (it->algebraics.count > 0) {
        dde_algebraic_commit(it);
    }
    dde_set_time(it, end);
    it->is_smooth = true;
    it->missed_lag = 0;
    it->stats.steps++;
    it->stats.implicit_steps += it->choice.is_implicit;
    it->stats.gauss_steps += it->choice.is_gauss;
    it->stats.sliding_steps += it->is_sliding;
}

/* Goes on from a time at which the derivative of this order may jump. */
dde_status dde_arrive(dde_integrator *it, int order, dde_log *log) {
    dde_record_break(it, (dde_break){.time = it->t, .order = order});
    dde_restart(it);
    dde_shift_after_break(it);
    dde_forcing_forget(it->forcing);
    DDE_TRY(dde_fire_pulses(it, &order, log));
    DDE_TRY(dde_shift_conclude(it, log));
    DDE_TRY(it->unknowns ? dde_unknowns_check(it, log) : DDE_OK);
    if (order <= 1) {
        it->is_smooth = false;
        it->scales.age = DDE_STALE;
    }
    return it->pool.failed ? dde_no_memory(log) : dde_check_lags(it, log);
}

static dde_status check_pace(dde_integrator *it, double until, dde_log *log) {
    const double mean = (it->t - it->paced_at) / PACE_STEPS;
    it->paced_at = it->t;
    DDE_TRY(dde_check_pole(it, mean, log));
    if (until - it->t > MOST_STEPS * mean) {
        return dde_fail(log,
                        "the steps near t = %.7g are about %.2g long, so reaching %.7g would take "
                        "more than %.0e of them",
                        it->t, mean, until, MOST_STEPS);
    }
    return DDE_OK;
}

static dde_status finish(dde_integrator *it, double end, dde_log *log) {
    const double event = it->scanner.count > 0 ? dde_find_event(it, end) : INFINITY;
    const bool is_event = event <= end;
    if (it->scanner.count > 0 && dde_scan_was_crowded(&it->scanner) && !is_event) {
        it->proposal = fmin(it->proposal, it->h);
    }
    if (it->scales.probe.is_needed) {
        DDE_TRY(dde_release_sums(it) ? DDE_OK : dde_no_memory(log));
        dde_probe_faded(it, is_event ? event : end);
    }
    commit(it, is_event ? event : end, is_event);
    const double now = it->t + it->resolution;
    const bool is_break = it->pending.count > 0 && it->pending.items[0].time <= now;
    if (is_event || is_break || it->next_pulse <= now) {
        int order = dde_reach_breaks(it, now);
        it->stats.breakpoints++;
        DDE_TRY(is_event ? dde_judge_event(it, &order, log) : DDE_OK);
        dde_shift_before_break(it, is_event);
        DDE_TRY(dde_arrive(it, order, log));
    }
    if (is_event) {
        dde_stop_at_zero(it);
    }
    if (dde_checks_domain(it)) {
        dde_zero_dying_states(it, 0);
    }
    dde_follow_scales(it);
    dde_choose_method(it);
    return DDE_OK;
}

static dde_status take_step(dde_integrator *it, double until, dde_log *log) {
    if (!dde_make_room(it)) {
        return dde_no_memory(log);
    }
    if (it->proposal == 0) {
        it->proposal = first_step(it, until);
        dde_survey_step(it);
    }
    if (it->options.max_step > 0) {
        it->proposal = dde_smaller(it->proposal, it->options.max_step);
    }
    if (it->forcing) {
        dde_integrator_eval(it, it->t, it->work, NULL);
        it->proposal = dde_forcing_limit(it->forcing, it->t, it->proposal, it->work);
    }
    DDE_TRY(it->algebraics.neutral ? dde_limit_neutral_gain(it, log) : DDE_OK);
    double end = 0;
    DDE_TRY(attempt_until_accepted(it, until, &end, log));
    DDE_TRY(finish(it, end, log));
    if (it->stats.steps % CHARGED_STEPS != 0) {
        return DDE_OK;
    }
    dde_charge(CHARGED_STEPS * STEP_WORK * it->model->n_slots);
    return it->stats.steps % PACE_STEPS == 0 ? check_pace(it, until, log) : DDE_OK;
}

dde_status dde_integrator_step(dde_integrator *it, double until, dde_log *log) {
    if (it->has_failed) {
        return dde_fail(log, "the integration has already failed at t = %.7g", it->t);
    }
    if (!(until > it->t && until < INFINITY)) {
        return dde_reject(log, "cannot step from t = %.7g to %.7g", it->t, until);
    }
    const dde_status status = take_step(it, until, log);
    it->has_failed = status != DDE_OK;
    return status;
}

dde_status dde_integrator_advance(dde_integrator *it, double until, dde_log *log) {
    while (it->t < until) {
        DDE_TRY(dde_integrator_step(it, until, log));
    }
    return DDE_OK;
}
