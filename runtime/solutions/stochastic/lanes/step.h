/* One step of a batch of runs, by Strang splitting: half a step of the drift, a whole one of the
 * noise, and the other half of the drift.
 *
 * The drift of a state is p + q x. Each half holds p and q fixed and solves that exactly, which
 * keeps a state positive wherever p is not negative. The first half takes them from the start of
 * the step and the second from a prediction of its end, as in Heun's method.
 *
 * The noise is Milstein's step (Kloeden and Platen, 1992, section 10.3) with the coefficients of
 * the middle. Noise in proportion to a state acts on its logarithm, so it cannot change its sign.
 *
 * The strong order is 1 if the noises commute, and else 1/2. The weak order is 2 if the
 * coefficients and rates of dde/noise.h do not depend on the states, and else 1.
 *
 * The includer defines what elementary.h needs, and SCHEME, DRIFT and ENTRIES. */
#include "dde/noise.h"
#include "solutions/stochastic/lanes/elementary.h"
#include "solutions/stochastic/paths.h"

#define VECTORS(array) ((vector *)(array))

/* Demographic noise is far from reaching 0 while its variance is below this share of x^2. */
static const double NEAR_ZERO = 0.04;

/* A change by less than this share of a state may be rounding. */
static const double LEAST_MOTION = 1e-9;

INLINE vector past_value(const dde_paths *paths, int state, const dde_chord *chord, double time) {
    if (chord->from) {
        return (1 - chord->share) * ((const vector *)chord->from)[state] +
               chord->share * ((const vector *)chord->to)[state];
    }
    vector values;
    dde_read_history(paths, state, time, (double *)&values);
    return values;
}

INLINE void read_taps(dde_paths *paths, dde_taps *taps, double t) {
    vector *u = VECTORS(paths->u);
    long cursor = taps->cursor;
    for (int j = 0; j < taps->count; j++) {
        const double time = t - (taps->youngest + j * taps->spacing);
        const dde_chord chord = time < paths->problem->options.start
                                    ? (dde_chord){0}
                                    : dde_chord_at(paths, time, t, &cursor);
        taps->cursor = j == 0 ? cursor : taps->cursor;
        for (int s = taps->first_slot; s < taps->end_slot; s++) {
            const vector value = past_value(paths, paths->model->slots[s].state, &chord, time);
            u[s] = (j > 0 ? u[s] : splat(0)) + (taps->weights ? taps->weights[j] * value : value);
        }
    }
}

INLINE void copy_states(const dde_paths *paths, const double *from, double *to) {
    for (int i = 0; i < paths->model->n_states; i++) {
        VECTORS(to)[i] = ((const vector *)from)[i];
    }
}

TARGET static void fill_slots(dde_paths *paths, const double *x, double t) {
    copy_states(paths, x, paths->u);
    for (int k = 1; k < paths->model->n_lags; k++) {
        if (paths->taps[k].count > 0) {
            read_taps(paths, &paths->taps[k], t);
        } else {
            dde_read_varying_lag(paths, k, t);
        }
    }
}

/* The algebraic state of an integral is its p, so it takes that value in `states` and stays. */
INLINE void evaluate_drift(dde_paths *paths, const double *x, double t, double *drift,
                           double *states) {
    const struct dde_noise *noise = paths->model->noise;
    const int n = paths->model->n_states;
    fill_slots(paths, x, t);
    if (paths->has_lanes) {
        noise->lanes->DRIFT(splat(t), VECTORS(paths->u), VECTORS(paths->c), VECTORS(drift));
    } else {
        dde_call_by_lane(paths, noise->drift, t, 2 * n, drift);
    }
    for (const int *i = paths->algebraic; i < paths->algebraic + paths->n_algebraic; i++) {
        VECTORS(states)[*i] = VECTORS(drift)[*i];
        VECTORS(drift)[*i] = VECTORS(drift)[n + *i] = splat(0);
    }
}

/* The flow of x' = p + q x over this time. The rate of a state that is 0 may be undefined. */
INLINE exponential flow_of(vector q, vector x, double time) {
    const exponential flow =
        exponential_of(WHERE((words)(x == 0) & ~is_finite(q), splat(0), q) * time);
    return (exponential){flow.value, flow.mean * time};
}

/* A state with demographic noise that began the step in its domain stays there. */
INLINE vector confined(const dde_paths *paths, int i, vector x) {
    if (!paths->problem->is_demographic[i]) {
        return x;
    }
    const vector old = VECTORS(paths->old_x)[i];
    const vector most = splat(paths->problem->system.c[paths->model->states[i].upper]);
    return WHERE((x < 0) & (old >= 0), splat(0), WHERE((x > most) & (old <= most), most, x));
}

INLINE void draw_increments(dde_paths *paths, double h) {
    const int draws = paths->division.draws;
    const double size = sqrt(h / draws);
    for (int k = 0; k < paths->model->noise->count; k++) {
        vector sum = splat(0), *spare = VECTORS(paths->spares) + k;
        for (long j = paths->n_draws; j < paths->n_draws + draws; j++) {
            sum += j % 2 ? *spare : normal_pair((words *)paths->streams + k, spare);
        }
        VECTORS(paths->increments)[k] = size * sum;
    }
    paths->n_draws += draws;
}

INLINE void add_coefficient(dde_paths *paths, const int *at, vector value, double h) {
    const int i = at[DDE_NOISE_STATE], k = at[DDE_NOISE_FIRST];
    vector *kick = VECTORS(paths->kicks) + DDE_KICK_PARTS * i;
    const words is_undefined = ~(words)(value <= INFINITY);
    if (any(is_undefined)) {
        const bool matters = any(is_undefined & (words)(VECTORS(paths->middle)[i] != 0));
        if (matters || !paths->problem->is_demographic[i]) {
            paths->incidents.states[DDE_INCIDENT_UNDEFINED] = i;
        }
        value = choose(is_undefined, splat(0), value);
    }
    const vector change = value * VECTORS(paths->increments)[k], variance = value * value * h;
    if (at[DDE_NOISE_IS_PROPORTIONAL]) {
        kick[DDE_KICK_EXPONENT] +=
            paths->model->noise->is_stratonovich[k] ? change : change - variance / 2;
        kick[DDE_KICK_RATE_VARIANCE] += variance;
        VECTORS(paths->martingale)[i] += change;
    } else {
        kick[DDE_KICK_LINEAR] += change;
        kick[DDE_KICK_VARIANCE] += variance;
    }
}

/* The slope of a root at 0 is infinite, and there is no correction there. */
INLINE void add_correction(dde_paths *paths, const int *at, vector value, double h) {
    const int j = at[DDE_NOISE_FIRST], k = at[DDE_NOISE_SECOND];
    vector *kick = VECTORS(paths->kicks) + DDE_KICK_PARTS * at[DDE_NOISE_STATE];
    const vector half = WHERE(is_finite(value), value / 2, splat(0));
    const vector product = VECTORS(paths->increments)[j] * VECTORS(paths->increments)[k];
    const bool is_proportional = at[DDE_NOISE_IS_PROPORTIONAL];
    kick[is_proportional ? DDE_KICK_EXPONENT : DDE_KICK_QUADRATIC] +=
        half * (j == k ? product - h : product);
    if (j == k && paths->model->noise->is_stratonovich[k]) {
        kick[is_proportional ? DDE_KICK_EXPONENT : DDE_KICK_SHIFT] += half * h;
    }
}

/* A rare species is still many individuals, so its demographic noise is left out. */
INLINE void gather_kicks(dde_paths *paths, double h) {
    const struct dde_noise *noise = paths->model->noise;
    const bool *rare = paths->problem->options.rare;
    const double t = paths->t + h / 2;
    if (noise->reads_past) {
        fill_slots(paths, paths->middle, t);
    } else {
        copy_states(paths, paths->middle, paths->u);
    }
    if (paths->has_lanes) {
        noise->lanes->ENTRIES(splat(t), VECTORS(paths->u), VECTORS(paths->c),
                              VECTORS(paths->entries));
    } else {
        dde_call_by_lane(paths, noise->entries, t, noise->n_entries, paths->entries);
    }
    for (int e = 0; e < noise->n_entries; e++) {
        const int *at = noise->index + DDE_NOISE_PLACES * e, i = at[DDE_NOISE_STATE];
        if (rare && rare[i] && paths->problem->is_demographic[i] &&
            !at[DDE_NOISE_IS_PROPORTIONAL]) {
            continue;
        }
        if (e < noise->n_coefficients) {
            add_coefficient(paths, at, VECTORS(paths->entries)[e], h);
        } else {
            add_correction(paths, at, VECTORS(paths->entries)[e], h);
        }
    }
}

/* Under demographic noise in Stratonovich's sense, the root of the state is a Brownian motion, and
 * the state dies when that meets 0. The gap is the new root times twice the old. */
INLINE vector kicked_from(const dde_paths *paths, int i, vector scaled) {
    const vector *kick = VECTORS(paths->kicks) + DDE_KICK_PARTS * i;
    const vector mean = scaled + kick[DDE_KICK_SHIFT], variance = kick[DDE_KICK_VARIANCE];
    vector x = mean + kick[DDE_KICK_LINEAR] + kick[DDE_KICK_QUADRATIC];
    const words is_near = (words)((variance > NEAR_ZERO * mean * mean) & (scaled >= 0));
    if (paths->problem->is_demographic[i] && any(is_near)) {
        const vector z = kick[DDE_KICK_LINEAR] / root(variance);
        for (int lane = 0; lane < DDE_LANE_COUNT(vector); lane++) {
            if (is_near[lane] && kick[DDE_KICK_SHIFT][lane] > 0) {
                const double gap = 2 * scaled[lane] + kick[DDE_KICK_LINEAR][lane];
                x[lane] = gap > DDE_OVERSHOOT * sqrt(variance[lane]) ? x[lane] : 0;
            } else if (is_near[lane]) {
                x[lane] = dde_non_negative_draw(mean[lane], variance[lane], z[lane]);
            }
        }
    }
    return confined(paths, i, x);
}

INLINE void drift_to_middle(dde_paths *paths, double h) {
    const int n = paths->model->n_states;
    for (int i = 0; i < n; i++) {
        const vector x = VECTORS(paths->old_x)[i] = VECTORS(paths->x)[i];
        const exponential flow = flow_of(VECTORS(paths->drift)[n + i], x, h / 2);
        VECTORS(paths->decay)[i] = flow.value;
        VECTORS(paths->gain)[i] = flow.mean * VECTORS(paths->drift)[i];
        VECTORS(paths->middle)[i] = confined(paths, i, flow.value * x + VECTORS(paths->gain)[i]);
#pragma GCC unroll 8
        for (int part = 0; part < DDE_KICK_PARTS; part++) {
            VECTORS(paths->kicks)[DDE_KICK_PARTS * i + part] = splat(0);
        }
    }
}

/* The prediction has the noise after all of the drift. So it differs from the result both where
 * the drift changes much in a step and where it undoes much of the step's noise. */
INLINE void kick_and_predict(dde_paths *paths) {
    for (int i = 0; i < paths->model->n_states; i++) {
        const vector middle = VECTORS(paths->middle)[i];
        const vector factor =
            exponential_of(VECTORS(paths->kicks)[DDE_KICK_PARTS * i + DDE_KICK_EXPONENT]).value;
        const vector kicked = VECTORS(paths->kicked)[i] = kicked_from(paths, i, factor * middle);
        const vector drifted = VECTORS(paths->decay)[i] * middle + VECTORS(paths->gain)[i];
        VECTORS(paths->predicted)
        [i] = confined(paths, i, factor * drifted + (kicked - factor * middle));
    }
}

/* A state is held at DDE_FADED so that it does not reach 0 by underflow. */
INLINE bool drift_to_end(dde_paths *paths, double h) {
    const int n = paths->model->n_states;
    words undefined = {0};
    for (int i = 0; i < n; i++) {
        const vector old = VECTORS(paths->old_x)[i], predicted = VECTORS(paths->predicted)[i];
        const vector kicked = VECTORS(paths->kicked)[i];
        const exponential flow = flow_of(VECTORS(paths->end_drift)[n + i], predicted, h / 2);
        vector x =
            confined(paths, i, flow.value * kicked + flow.mean * VECTORS(paths->end_drift)[i]);
        const words has_faded = (words)((magnitude(x) < DDE_FADED) & (kicked != 0) & (old != 0));
        if (any(has_faded) && !paths->problem->is_demographic[i]) {
            x = choose(has_faded, WHERE(old < 0, splat(-DDE_FADED), splat(DDE_FADED)), x);
            paths->incidents.states[DDE_INCIDENT_FADED] = i;
        }
        VECTORS(paths->x)[i] = x;
        VECTORS(paths->defect)[i] += magnitude(x - predicted);
        VECTORS(paths->motion)[i] += magnitude(x - old) + LEAST_MOTION * magnitude(x);
        undefined |= ~is_finite(x);
    }
    return !any(undefined);
}

/* The ends of a step are read from just inside it, since the drift may jump there. */
TARGET static bool step(dde_paths *paths, double h) {
    const double inset = paths->grid->tolerance < h / 4 ? paths->grid->tolerance : h / 4;
    double *kept =
        paths->after + (paths->step & paths->mask) * paths->model->n_states * paths->width;
    draw_increments(paths, h);
    paths->times[paths->step & paths->mask] = paths->t;
    copy_states(paths, paths->x, kept);
    evaluate_drift(paths, paths->x, paths->t + inset, paths->drift, kept);
    drift_to_middle(paths, h);
    gather_kicks(paths, h);
    kick_and_predict(paths);
    evaluate_drift(paths, paths->predicted, paths->t + h - inset, paths->end_drift, paths->kicked);
    return drift_to_end(paths, h);
}

const dde_lane_scheme SCHEME = {step, fill_slots};
