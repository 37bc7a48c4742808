#include "solutions/orbit/collocation/clock.h"

#include "base/linalg/vector.h"
#include "model/memory.h"

#include <math.h>

#define SAME_TIME 1e-9   /* of a period: two pulses, or a pulse and the period, are in step */
#define SAME_VALUE 1e-10 /* of a term's size, for each period passed: rounding in the time */

/* In periods: the distances from a switch at which the equations are compared. */
#define NEAR_SIDE 1e-10
#define FAR_SIDE 1e-4

/* The slots are sampled at unrelated shares of their states' sizes, between these two. */
#define LEAST_SHARE 0.3
#define MOST_SHARE 0.7
#define GOLDEN 0.6180339887 /* its multiples spread evenly, modulo 1 */

enum {
    MOST_BEATS = 400, /* of one pulse in a period: daily ones fit in a year */
    SAMPLES = 23,     /* times at which the equations are compared with those of later periods */
    FARTHEST = 10000, /* of those periods */
    EACH_UP_TO = 400, /* none of the first is left out: an event may take one day in a year */
    SPARSENESS = 12   /* later gaps are this part of their distance, or less than any season */
};

static double beat_of(const dde_system *system, int pulse) {
    return system->c[system->model->pulses[pulse].time];
}

static bool is_whole(double ratio) {
    return fabs(ratio - round(ratio)) < SAME_TIME * fmax(ratio, 1);
}

bool dde_clock_fires(const dde_clock *clock, int pulse, double t) {
    return is_whole(t / clock->period * clock->beats[pulse]);
}

static double period_of(const dde_clock *clock, const dde_system *system) {
    if (!clock->formula) {
        return clock->beats[0] * beat_of(system, 0);
    }
    dde_formula_values(clock->formula, (dde_leaves){.params = system->c}, clock->work);
    return clock->work[clock->formula->outputs[0]];
}

static int pulse_out_of_step(const dde_clock *clock, const dde_system *system) {
    for (int k = 0; k < system->model->n_pulses; k++) {
        if (!(fabs(clock->beats[k] * beat_of(system, k) / clock->period - 1) < SAME_TIME)) {
            return k;
        }
    }
    return DDE_NONE;
}

/* Without a formula, the period is the least that holds each pulse a whole number of times. */
static void count_beats(dde_clock *clock, const dde_system *system) {
    for (int first = 1; first <= (clock->formula ? 1 : MOST_BEATS); first++) {
        clock->beats[0] = first;
        clock->period = period_of(clock, system);
        for (int k = 0; k < system->model->n_pulses; k++) {
            clock->beats[k] =
                (int)fmin(fmax(round(clock->period / beat_of(system, k)), 1), MOST_BEATS);
        }
        if (pulse_out_of_step(clock, system) == DDE_NONE) {
            return;
        }
    }
}

bool dde_clock_set(dde_clock *clock, const dde_system *system) {
    clock->period = period_of(clock, system);
    return clock->period > 0 && isfinite(clock->period) &&
           pulse_out_of_step(clock, system) == DDE_NONE && dde_find_breakpoints(clock, system);
}

/* The equations, the lags, and the effect of the pulses at the latest whole period. */
static int sample(const dde_clock *clock, const dde_system *system, double t, double *out) {
    const dde_model *model = system->model;
    const int n = model->n_states;
    for (int s = 0; s < model->n_slots; s++) {
        const double share = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * fmod(GOLDEN * (s + 1), 1);
        clock->u[s] = share * clock->sizes[model->slots[s].state];
    }
    if (model->settle) {
        model->settle(t, clock->u, system->c);
    }
    model->rhs(t, clock->u, system->c, out);
    for (int k = 0; k < model->n_lags; k++) {
        const bool varies = k > 0 && model->lags[k].length == DDE_NONE;
        out[n + k] = varies ? t - dde_model_lag_time(model, k, t, clock->u, system->c) : 0;
    }
    double *after = out + n + model->n_lags;
    dde_copy(n, clock->u, after);
    for (int k = 0; k < model->n_pulses; k++) {
        const double beat = beat_of(system, k), due = beat * ceil(t / beat);
        if (model->settle) {
            model->settle(due + SAME_TIME * FARTHEST * beat, clock->u, system->c);
        }
        model->pulses[k].apply(due, clock->u, system->c, after);
        dde_copy(n, after, clock->u);
    }
    return 2 * n + model->n_lags;
}

/* The phases differ from one period to the next, so that a brief season does not fall between them
 * each time. */
static bool repeats_after(const dde_clock *clock, const dde_system *system, int periods) {
    const int room = 2 * system->model->n_states + system->model->n_lags;
    double *now = clock->work, *later = now + room, *sizes = later + room, *gaps = sizes + room;
    dde_fill(2 * room, 0, sizes);
    for (int j = 0; j < SAMPLES; j++) {
        const double t = (j + fmod(GOLDEN * periods, 1)) / SAMPLES * clock->period;
        sample(clock, system, t, now);
        for (int i = sample(clock, system, t + periods * clock->period, later) - 1; i >= 0; i--) {
            sizes[i] = fmax(sizes[i], fabs(now[i]));
            gaps[i] = fmax(gaps[i],
                           isnan(now[i]) != isnan(later[i]) ? INFINITY : fabs(now[i] - later[i]));
        }
    }
    for (int i = 0; i < room; i++) {
        if (gaps[i] > SAME_VALUE * periods * sizes[i]) {
            return false;
        }
    }
    return true;
}

dde_status dde_reject_period(const dde_clock *clock, dde_log *log) {
    return dde_reject(log,
                      "the model does not repeat after %.10g in t%s; give its exact period "
                      "as a formula, such as 2*pi/w",
                      clock->period, clock->formula ? "" : ", as its pulses do");
}

static dde_status check_repeats(const dde_clock *clock, const dde_system *system, dde_log *log) {
    for (int periods = 1; periods <= FARTHEST;
         periods += 1 + (periods < EACH_UP_TO ? 0 : periods / SPARSENESS)) {
        if (!repeats_after(clock, system, periods)) {
            return dde_reject_period(clock, log);
        }
    }
    return DDE_OK;
}

dde_status dde_clock_check_near(dde_clock *clock, const dde_system *system, const double *min,
                                const double *max, dde_log *log) {
    const int n = system->model->n_states;
    for (int i = 0; i < n; i++) {
        clock->sizes[i] = min[i] / (min[i] > 0 ? MOST_SHARE : LEAST_SHARE);
    }
    DDE_TRY(check_repeats(clock, system, log));
    for (int i = 0; i < n; i++) {
        clock->sizes[i] = max[i] / (max[i] > 0 ? LEAST_SHARE : MOST_SHARE);
    }
    return check_repeats(clock, system, log);
}

dde_status dde_clock_check(dde_clock *clock, const dde_system *system, dde_log *log) {
    clock->period = period_of(clock, system);
    const int stray = pulse_out_of_step(clock, system);
    if (!(clock->period > 0 && isfinite(clock->period))) {
        return dde_reject(log, "the period must be positive, not %.7g", clock->period);
    }
    if (stray != DDE_NONE) {
        return dde_reject(log,
                          "the pulse on line %d comes every %.7g, which is out of step with %s",
                          system->model->pulses[stray].line, beat_of(system, stray),
                          clock->formula ? "the period given" : "the other pulses");
    }
    DDE_TRY(check_repeats(clock, system, log));
    return dde_clock_set(clock, system)
               ? DDE_OK
               : dde_fail(log, "the model has more than %d switches and pulses in one period",
                          DDE_MOST_BREAKPOINTS / 2);
}

static dde_status check_pulses(const dde_model *model, dde_log *log) {
    for (int k = 0; k < model->n_pulses; k++) {
        if (model->pulses[k].kind != DDE_PULSE_EVERY) {
            return dde_fail(log,
                            "of pulses, orbits are computed only for 'every', not for the '%s' on "
                            "line %d; use simulate",
                            model->pulses[k].kind == DDE_PULSE_AT ? "at" : "when",
                            model->pulses[k].line);
        }
    }
    return DDE_OK;
}

/* A condition on t need not make the equations jump, as in if(sin(t) > 0, sin(t), 0). Their change
 * across a kink shrinks with the distance between the two sides, and that across a jump does not.
 */
static bool jumps_at(const dde_clock *clock, const dde_system *system, double phase) {
    const int n = system->model->n_states, room = 2 * n + system->model->n_lags;
    const double offsets[] = {-NEAR_SIDE, NEAR_SIDE, -FAR_SIDE, FAR_SIDE};
    for (int k = 0; k < 4; k++) {
        sample(clock, system, (phase + offsets[k]) * clock->period, clock->work + k * room);
    }
    bool jumps = false;
    for (const double *f = clock->work; f < clock->work + n; f++) {
        jumps |=
            !(fabs(f[room] - f[0]) <= sqrt(NEAR_SIDE / FAR_SIDE) * fabs(f[3 * room] - f[2 * room]));
    }
    return jumps;
}

/* Where a jump arrives through a varying lag depends on the orbit, and an algebraic state would
 * have to jump with the others. */
static dde_status check_jumps(const dde_clock *clock, const dde_system *system, dde_log *log) {
    const dde_model *model = system->model;
    bool has_jump = model->n_pulses > 0;
    for (int k = 0; k < clock->count; k++) {
        has_jump |= clock->breaks[k].order == 1 && jumps_at(clock, system, clock->breaks[k].phase);
    }
    for (int k = 1; k < model->n_lags && model->n_pulses > 0; k++) {
        if (model->lags[k].length == DDE_NONE) {
            return dde_fail(log,
                            "the lag in %s (line %d) varies, and orbits are not computed for that "
                            "together with pulses; use simulate",
                            model->lags[k].text, model->lags[k].line);
        }
    }
    for (int k = 0; k < model->n_kernels && has_jump; k++) {
        if (model->kernels[k].order == 0) {
            return dde_fail(log,
                            "orbits are not computed for %s (line %d) together with pulses or "
                            "jumps in t; use simulate",
                            model->kernels[k].text, model->kernels[k].line);
        }
    }
    return DDE_OK;
}

dde_status dde_clock_init(dde_clock *clock, const dde_system *system, const dde_formula *period,
                          dde_pool *pool, dde_log *log) {
    const dde_model *model = system->model;
    *clock = (dde_clock){.is_forced = model->uses_time || model->n_pulses > 0, .formula = period};
    if (!clock->is_forced) {
        return period ? dde_reject(log, "the model does not depend on t, so the period of an orbit "
                                        "cannot be given: it is part of the result")
                      : DDE_OK;
    }
    DDE_TRY(check_pulses(model, log));
    if (!period && model->n_pulses == 0) {
        return dde_fail(log, "the model depends on t, so orbits need the period of its seasons");
    }
    clock->beats = DDE_NEW(pool, int, model->n_pulses + 1);
    clock->breaks = DDE_NEW(pool, dde_breakpoint, DDE_MOST_BREAKPOINTS);
    clock->sizes = DDE_NEW(pool, double, model->n_states);
    clock->u = DDE_NEW(pool, double, model->n_inputs);
    clock->work = DDE_NEW(pool, double,
                          4 * (2 * model->n_states + model->n_lags) + model->switches.count +
                              (period ? period->n_nodes : 0));
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_fill(model->n_states, 1, clock->sizes);
    count_beats(clock, system);
    DDE_TRY(dde_clock_check(clock, system, log));
    return check_jumps(clock, system, log);
}
