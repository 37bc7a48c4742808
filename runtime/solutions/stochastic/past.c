/* What the lags of a batch read: the history before the start, and after it the straight line
 * between the ends of two steps. Within the present step the line runs to the states at which the
 * equations are being evaluated, so a lag may be shorter than the step, or 0.
 *
 * An integral is the exact mean of such lines, on ages that are a step apart. */
#include "solutions/stochastic/paths.h"

#include "base/linalg/vector.h"
#include "model/memory.h"

enum {
    LEAST_TAPS = 16, /* across the spread of a weight */
    MOST_TAPS = 1000000,
    TAPS_PER_RULE = 4 /* that one Gauss rule covers */
};

static const double UNSEEN_TAIL = 1e-8; /* of a weight */
static const double MOST_BYTES = 2e9;   /* of the stored steps */

typedef struct {
    dde_taps *taps;
    double unit; /* the age for each unit of the weight's variable */
} deposit;

/* Shares each mass between the two ages next to it, as interpolation would. */
static void deposit_panel(void *context, const dde_weight_panel *panel) {
    const deposit *to = context;
    dde_taps *taps = to->taps;
    const double per_v = to->unit / taps->spacing, last = taps->count - 1;
    const double hi = fmin(panel->hi, last / per_v), length = hi - panel->lo;
    const int n_parts = length > 0 ? (int)ceil(length * per_v / TAPS_PER_RULE) : 0;
    double series[DDE_LEGENDRE], v[DDE_LEGENDRE], x[DDE_LEGENDRE], values[DDE_LEGENDRE];
    dde_legendre_fit(panel->values, series);
    for (int part = 0; part < n_parts; part++) {
        for (int j = 0; j < DDE_LEGENDRE; j++) {
            v[j] = panel->lo + dde_legendre_node(part, part + 1, j) * length / n_parts;
            x[j] = 2 * (v[j] - panel->lo) / (panel->hi - panel->lo) - 1;
        }
        dde_legendre_evaluate(series, DDE_LEGENDRE, x, values);
        for (int j = 0; j < DDE_LEGENDRE; j++) {
            const double mass = values[j] * dde_legendre_shares[j] * length / n_parts;
            const int tap = (int)fmin(v[j] * per_v, last - 1);
            taps->weights[tap] += mass * (tap + 1 - v[j] * per_v);
            taps->weights[tap + 1] += mass * (v[j] * per_v - tap);
        }
    }
}

static dde_status weigh_ages(const dde_paths *paths, int lag, dde_pool *pool, dde_log *log) {
    const dde_ages *ages = &paths->problem->history->ages[lag];
    const dde_weight *weight =
        &paths->model->memory->weights[dde_spread_of(paths->model, lag)->weight];
    const double reach = dde_ages_reach(ages, UNSEEN_TAIL);
    const double step = paths->grid->spacing / paths->division.steps;
    const double intervals =
        ceil(reach / fmin(step, ages->spread / LEAST_TAPS) * (1 - UNSEEN_TAIL));
    if (!(intervals < MOST_TAPS)) {
        return dde_reject(log, "the integral on line %d reaches back too far for steps of %.3g",
                          weight->line, step);
    }
    dde_taps *taps = &paths->taps[lag];
    taps->count = (int)intervals + 1;
    taps->spacing = reach / intervals;
    taps->weights = DDE_NEW(pool, double, taps->count);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    const dde_density density = dde_density_at(weight, 0, paths->problem->system.c);
    const dde_weight_sums sums =
        dde_resolve_weight(&density, NULL, deposit_panel, &(deposit){taps, ages->unit});
    for (int j = 0; j < taps->count; j++) {
        taps->weights[j] /= sums.total;
    }
    return DDE_OK;
}

/* The most steps within any stretch of this length, and a few more. */
static long steps_within(const dde_paths *paths, double reach) {
    const dde_time_grid *grid = paths->grid;
    long most = 0;
    for (long first = 0, last = 0; last <= grid->count; last++) {
        while (grid->times[last] - grid->times[first] > reach) {
            first++;
        }
        most = last - first > most ? last - first : most;
    }
    return (most + 4) * paths->division.steps;
}

static dde_status make_rings(dde_paths *paths, double reach, dde_pool *pool, dde_log *log) {
    const long wanted = steps_within(paths, reach),
               row = (long)paths->model->n_states * paths->width;
    long places = 1;
    while (places < wanted) {
        places *= 2;
    }
    if ((double)places * (double)row * sizeof(double) > MOST_BYTES) {
        return dde_reject(log, "the past that the lags reach has too many steps of %.3g to keep",
                          paths->grid->spacing / paths->division.steps);
    }
    paths->mask = places - 1;
    paths->times = DDE_NEW(pool, double, places);
    paths->after = DDE_NEW(pool, double, places *row);
    paths->before = paths->model->n_pulses > 0 ? DDE_NEW(pool, double, places *row) : paths->after;
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_paths_make_past(dde_paths *paths, dde_pool *pool, dde_log *log) {
    const dde_model *model = paths->model;
    paths->taps = DDE_NEW(pool, dde_taps, model->n_lags);
    DDE_TRY(pool->failed ? dde_no_memory(log) : DDE_OK);
    double reach = 0;
    for (int k = 1, slot = model->n_states; k < model->n_lags; k++) {
        dde_taps *taps = &paths->taps[k];
        taps->first_slot = slot;
        while (slot < model->n_slots && model->slots[slot].lag == k) {
            slot++;
        }
        taps->end_slot = slot;
        taps->count = !model->lags[k].time;
        taps->youngest = taps->count ? paths->problem->system.c[model->lags[k].length] : INFINITY;
        if (dde_spread_of(model, k) && paths->problem->history->ages[k].spread > 0) {
            DDE_TRY(weigh_ages(paths, k, pool, log));
        }
        reach = fmax(reach, taps->youngest + taps->count * taps->spacing);
    }
    return make_rings(paths, reach, pool, log);
}

void dde_store_states(dde_paths *paths, double *ring) {
    const int row = paths->model->n_states * paths->width;
    paths->times[paths->step & paths->mask] = paths->t;
    dde_copy(row, paths->x, ring + (paths->step & paths->mask) * row);
}

void dde_gather_inputs(const dde_paths *paths, int lane, double t) {
    for (int s = 0; s < paths->model->n_slots; s++) {
        paths->inputs[s] = paths->u[s * paths->width + lane];
    }
    if (paths->model->settle) {
        paths->model->settle(t, paths->inputs, paths->problem->system.c);
    }
}

static double from_history(const dde_paths *paths, int state, int lane, double time) {
    dde_history_read(paths->histories[lane], time, state, state + 1, paths->outputs);
    return paths->outputs[state];
}

void dde_read_history(const dde_paths *paths, int state, double time, double *values) {
    for (int lane = 0; lane < paths->width; lane++) {
        const bool is_same = lane > 0 && paths->histories[lane] == paths->histories[lane - 1];
        values[lane] = is_same ? values[lane - 1] : from_history(paths, state, lane, time);
    }
}

/* A lag that looks into the future reads NaN. */
void dde_read_varying_lag(dde_paths *paths, int lag, double t) {
    dde_taps *taps = &paths->taps[lag];
    for (int lane = 0; lane < paths->n_active; lane++) {
        dde_gather_inputs(paths, lane, t);
        const double time =
            dde_model_lag_time(paths->model, lag, t, paths->inputs, paths->problem->system.c);
        const bool is_early = time < paths->problem->options.start;
        const dde_chord chord =
            is_early ? (dde_chord){0} : dde_chord_at(paths, fmin(time, t), t, &taps->cursor);
        for (int s = taps->first_slot; s < taps->end_slot; s++) {
            const int state = paths->model->slots[s].state, at = state * paths->width + lane;
            const double value =
                is_early ? from_history(paths, state, lane, time)
                         : (1 - chord.share) * chord.from[at] + chord.share * chord.to[at];
            paths->u[s * paths->width + lane] = time <= t + paths->grid->tolerance ? value : NAN;
        }
    }
}
