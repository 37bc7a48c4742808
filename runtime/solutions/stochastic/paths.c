#include "solutions/stochastic/paths.h"

#include "base/linalg/vector.h"
#include "dde/noise.h"
#include "model/memory.h"

#include <string.h>

enum {
    STEPS_PER_POLL = 1024,
    MOST_ROUNDS = 100 /* of pulses that set each other off */
};

/* A rare species is scaled back when it is this many times too large or too small. */
static const double RARE_RANGE = 1e30;

static void choose_scheme(dde_paths *paths) {
    const dde_simd_path asked = paths->problem->options.path;
    const dde_simd_path path = asked == DDE_SIMD_AUTO ? dde_simd_widest() : asked;
    paths->width = dde_simd_width(path);
    paths->has_lanes = paths->model->noise->lanes && dde_simd_is_available(paths->model, path);
    paths->scheme = &dde_scheme_portable;
#ifdef DDE_LANES_X86
    if (path != DDE_SIMD_PORTABLE) {
        paths->scheme = path == DDE_SIMD_AVX512 ? &dde_scheme_avx512 : &dde_scheme_avx2;
    }
#endif
}

static void allocate(dde_paths *paths, dde_pool *pool) {
    const dde_model *model = paths->model;
    const int width = paths->width, row = model->n_states * width, m = model->noise->count;
    double **const rows[] = {&paths->x,         &paths->old_x,     &paths->middle, &paths->kicked,
                             &paths->predicted, &paths->decay,     &paths->gain,   &paths->defect,
                             &paths->motion,    &paths->martingale};
    for (size_t k = 0; k < sizeof rows / sizeof *rows; k++) {
        *rows[k] = DDE_NEW(pool, double, row);
    }
    paths->u = DDE_NEW(pool, double, width * model->n_slots);
    paths->c = DDE_NEW(pool, double, paths->has_lanes ? width * model->n_constants : 0);
    paths->drift = DDE_NEW(pool, double, 2 * row);
    paths->end_drift = DDE_NEW(pool, double, 2 * row);
    paths->entries = DDE_NEW(pool, double, width * model->noise->n_entries);
    paths->kicks = DDE_NEW(pool, double, DDE_KICK_PARTS *row);
    paths->increments = DDE_NEW(pool, double, width *m);
    paths->spares = DDE_NEW(pool, double, width *m);
    paths->streams = DDE_NEW(pool, uint64_t, width * m);
    paths->watches = DDE_NEW(pool, dde_passage_watch, width * paths->problem->options.n_levels);
    paths->n_fired = DDE_NEW(pool, long, model->n_pulses);
    paths->holds = DDE_NEW(pool, bool, width * model->n_pulses);
    paths->is_near = DDE_NEW(pool, bool, model->n_pulses);
    paths->inputs = DDE_NEW(pool, double, model->n_inputs);
    paths->outputs = DDE_NEW(pool, double, 2 * model->n_states + model->noise->n_entries);
}

dde_status dde_paths_make(const dde_noisy_problem *problem, const dde_time_grid *grid,
                          dde_division division, dde_pool *pool, dde_log *log, dde_paths *paths) {
    const dde_model *model = problem->system.model;
    *paths = (dde_paths){.problem = problem,
                         .model = model,
                         .grid = grid,
                         .division = division,
                         .incidents = DDE_NO_INCIDENTS};
    choose_scheme(paths);
    allocate(paths, pool);
    for (int k = 0; k < model->n_kernels; k++) {
        if (model->kernels[k].order == 0) {
            DDE_APPEND(pool, paths->algebraic, paths->n_algebraic, model->kernels[k].first);
        }
    }
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    for (int k = 0; paths->has_lanes && k < model->n_constants; k++) {
        dde_fill(paths->width, problem->system.c[k], paths->c + k * paths->width);
    }
    return dde_paths_make_past(paths, pool, log);
}

void dde_call_by_lane(const dde_paths *paths, dde_vector_fn *function, double t, int count,
                      double *out) {
    const int width = paths->width;
    for (int lane = 0; lane < paths->n_active; lane++) {
        for (int s = 0; s < paths->model->n_slots; s++) {
            paths->inputs[s] = paths->u[s * width + lane];
        }
        function(t, paths->inputs, paths->problem->system.c, paths->outputs);
        for (int k = 0; k < count; k++) {
            out[k * width + lane] = paths->outputs[k];
        }
    }
}

static dde_status require_finite(const dde_paths *paths, dde_log *log) {
    for (int k = 0; k < paths->model->n_states * paths->width; k++) {
        if (k % paths->width < paths->n_active && !isfinite(paths->x[k])) {
            return dde_fail(log, "in run %ld, %s becomes infinite or undefined by t = %.4g",
                            paths->first_run + k % paths->width + 1,
                            paths->model->states[k / paths->width].name, paths->t);
        }
    }
    return DDE_OK;
}

static bool is_due(const dde_paths *paths, int p) {
    const dde_pulse *pulse = &paths->model->pulses[p];
    if (pulse->kind == DDE_PULSE_WHEN) {
        return false;
    }
    const double time = paths->problem->system.c[pulse->time], near = paths->grid->tolerance;
    if (pulse->kind == DDE_PULSE_AT) {
        return paths->n_fired[p] == 0 && fabs(time - paths->t) <= near;
    }
    return paths->problem->options.start + (double)(paths->n_fired[p] + 1) * time <=
           paths->t + near;
}

static void apply_pulse(dde_paths *paths, const dde_pulse *pulse, int lane) {
    const int n = paths->model->n_states;
    dde_copy(n, paths->inputs, paths->outputs);
    pulse->apply(paths->t, paths->inputs, paths->problem->system.c, paths->outputs);
    for (int i = 0; i < n; i++) {
        paths->x[i * paths->width + lane] = paths->outputs[i];
    }
    paths->scheme->fill_slots(paths, paths->x, paths->t);
    dde_gather_inputs(paths, lane, paths->t);
}

static bool condition_holds(const dde_paths *paths, int p) {
    const dde_pulse *pulse = &paths->model->pulses[p];
    return pulse->kind == DDE_PULSE_WHEN &&
           pulse->condition(paths->t, paths->inputs, paths->problem->system.c) != 0;
}

/* Tries the conditions with every state raised, and then lowered, by its overshoot. That makes up
 * for the crossings within a step, if a condition has one noisy state. */
static void find_near_pulses(dde_paths *paths, int lane) {
    const dde_model *model = paths->model;
    memset(paths->is_near, false, (size_t)model->n_pulses);
    for (int side = -1; side <= 1 && paths->step > 0 && model->settle; side += 2) {
        for (int i = 0; i < model->n_visible; i++) {
            const double *kick = paths->kicks + i * DDE_KICK_PARTS * paths->width + lane;
            const double x = paths->x[i * paths->width + lane];
            const double variance = kick[DDE_KICK_VARIANCE * paths->width] +
                                    kick[DDE_KICK_RATE_VARIANCE * paths->width] * x * x;
            paths->inputs[i] = x + side * DDE_OVERSHOOT * sqrt(variance);
        }
        model->settle(paths->t, paths->inputs, paths->problem->system.c);
        for (int p = 0; p < model->n_pulses; p++) {
            paths->is_near[p] |= condition_holds(paths, p);
        }
    }
}

/* Pulses fire in the order written. One with a condition does when that has turned true, at the end
 * of a step or by another pulse, but not if it holds at the start. */
static void fire_in_lane(dde_paths *paths, int lane) {
    dde_gather_inputs(paths, lane, paths->t);
    find_near_pulses(paths, lane);
    dde_gather_inputs(paths, lane, paths->t);
    bool has_fired = true;
    for (int round = 0; round < MOST_ROUNDS && has_fired; round++) {
        has_fired = false;
        for (int p = 0; p < paths->model->n_pulses; p++) {
            const dde_pulse *pulse = &paths->model->pulses[p];
            bool *held = &paths->holds[p * paths->width + lane];
            const bool holds = condition_holds(paths, p), is_first = round == 0;
            const bool fires = ((holds || (is_first && paths->is_near[p])) && !*held) ||
                               (is_first && is_due(paths, p));
            *held = holds;
            if (fires) {
                apply_pulse(paths, pulse, lane);
                has_fired = true;
            }
        }
    }
}

static dde_status fire_pulses(dde_paths *paths, dde_log *log) {
    const dde_model *model = paths->model;
    bool may_fire = false;
    for (int p = 0; p < model->n_pulses; p++) {
        may_fire |= model->pulses[p].kind == DDE_PULSE_WHEN || is_due(paths, p);
    }
    dde_store_states(paths, paths->before);
    dde_store_states(paths, paths->after);
    if (!may_fire) {
        return DDE_OK;
    }
    paths->scheme->fill_slots(paths, paths->x, paths->t);
    for (int lane = 0; lane < paths->n_active; lane++) {
        fire_in_lane(paths, lane);
    }
    for (int p = 0; p < model->n_pulses; p++) {
        paths->n_fired[p] += is_due(paths, p);
    }
    dde_watch_instant(paths);
    return require_finite(paths, log);
}

static void set_first_states(dde_paths *paths, int lane) {
    const dde_model *model = paths->model;
    const dde_history *history = paths->histories[lane];
    dde_history_read(history, paths->t, 0, model->n_states, paths->outputs);
    for (int i = 0; i < model->n_states; i++) {
        const bool is_given = model->states[i].initial && !paths->problem->options.history;
        paths->x[i * paths->width + lane] =
            is_given ? dde_model_initial(model, i, paths->t, history->c) : paths->outputs[i];
    }
}

dde_status dde_paths_start(dde_paths *paths, long first_run, int count, dde_pool *pool,
                           dde_log *log) {
    const dde_model *model = paths->model;
    const dde_noisy_options *options = &paths->problem->options;
    paths->first_run = first_run;
    paths->n_active = count;
    paths->step = paths->n_draws = 0;
    paths->t = options->start;
    for (int lane = 0; lane < paths->width; lane++) {
        const uint64_t run = (uint64_t)(first_run + lane);
        DDE_TRY(dde_history_of_run(paths->problem, run, pool, log, &paths->histories[lane]));
        set_first_states(paths, lane);
        paths->log_scale[lane] = 0;
        for (int k = 0; k < model->noise->count; k++) {
            paths->streams[k * paths->width + lane] =
                dde_random_stream(options->seed, run, DDE_NOISE_STREAMS + (uint64_t)k).state;
        }
    }
    dde_fill(model->n_states * paths->width, 0, paths->defect);
    dde_fill(model->n_states * paths->width, 0, paths->motion);
    dde_fill(model->n_states * paths->width, 0, paths->martingale);
    for (int k = 0; k < model->n_lags; k++) {
        paths->taps[k].cursor = 0;
    }
    memset(paths->n_fired, 0, (size_t)model->n_pulses * sizeof *paths->n_fired);
    memset(paths->holds, true, (size_t)model->n_pulses * (size_t)paths->width);
    dde_start_watches(paths);
    dde_watch_instant(paths);
    return fire_pulses(paths, log);
}

static double rare_size(const dde_paths *paths, int lane) {
    double size = 0;
    for (int i = 0; i < paths->model->n_visible; i++) {
        size += paths->problem->options.rare[i] ? fabs(paths->x[i * paths->width + lane]) : 0;
    }
    return size;
}

/* Its equations are linear at this size, so its present and its past may be scaled together. */
static void keep_rare(dde_paths *paths, int lane) {
    const double excess = rare_size(paths, lane) / DDE_RARE_SIZE;
    if (excess < RARE_RANGE && excess > 1 / RARE_RANGE) {
        return;
    }
    const int row = paths->model->n_states * paths->width;
    paths->log_scale[lane] += log(excess);
    for (int at = lane; at < row; at += paths->width) {
        const double divisor = paths->problem->options.rare[at / paths->width] ? excess : 1;
        paths->x[at] /= divisor;
        for (long k = 0; k <= paths->mask; k++) {
            paths->after[k * row + at] /= divisor;
        }
    }
}

static dde_status take_step(dde_paths *paths, dde_log *log) {
    const long interval = paths->step / paths->division.steps;
    const long part = paths->step % paths->division.steps + 1;
    const double *ends = paths->grid->times + interval;
    const double h = (ends[1] - ends[0]) / paths->division.steps;
    const bool is_finite = paths->scheme->step(paths, h);
    dde_watch_step(paths, h);
    paths->t = part == paths->division.steps ? ends[1] : ends[0] + (double)part * h;
    paths->step++;
    DDE_TRY(is_finite ? DDE_OK : require_finite(paths, log));
    for (int lane = 0; paths->problem->options.rare && lane < paths->n_active; lane++) {
        keep_rare(paths, lane);
    }
    DDE_TRY(paths->model->n_pulses > 0 ? fire_pulses(paths, log) : DDE_OK);
    return paths->step % STEPS_PER_POLL == 0 ? dde_progress(log, "simulating", -1) : DDE_OK;
}

dde_status dde_paths_advance(dde_paths *paths, double until, dde_log *log) {
    const long last = paths->grid->count * paths->division.steps;
    while (paths->step < last && (paths->t + paths->grid->tolerance / 2 < until ||
                                  paths->step % paths->division.steps != 0)) {
        DDE_TRY(take_step(paths, log));
    }
    return DDE_OK;
}

/* The noise's own part in the logarithm of a rare species has the mean 0. Leaving it out keeps the
 * mean growth, and removes most of its scatter: a control variate. */
double dde_rare_growth(dde_paths *paths, int state, int lane, bool restarts) {
    double *martingale = &paths->martingale[state * paths->width + lane];
    const double size = log(rare_size(paths, lane));
    if (restarts) {
        paths->log_scale[lane] = -size;
        *martingale = 0;
    }
    return size + paths->log_scale[lane] - *martingale;
}

void dde_note_incidents(const dde_model *model, dde_incidents incidents, dde_log *log) {
    static const char *const texts[DDE_N_INCIDENTS] = {
        "fell to 1e-280 and was held there, so any recovery comes too early.",
        "had a noise whose coefficient was undefined, as the root of a negative number is. It was "
        "taken as 0 there.",
        "has an inflow at 0, so it can return from there. Its risk of touching 0 settles so slowly "
        "with the step that the bias may be understated; a level above 0 is safer."};
    for (int k = 0; k < DDE_N_INCIDENTS; k++) {
        if (incidents.states[k] != DDE_NONE) {
            dde_note(log, "%s %s", model->states[incidents.states[k]].name, texts[k]);
        }
    }
}
