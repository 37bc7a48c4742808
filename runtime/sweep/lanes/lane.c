#include "sweep/lanes/lane.h"

#include "sweep/lanes/breakpoints.h"

#include <string.h>

enum {
    FIRST_PLACES = 16,
    MOST_ITERATIONS = 6,
    MOST_REJECTIONS = 40,
    STEPS_PER_CHECK = 32,
    MOST_WARNINGS = 4
};

static const double SAFETY = 0.8;

/* The method is stable for h times a rate up to about 6. Left to find that edge by itself, the
 * error control would keep up a ripple around an equilibrium. */
static const double STABLE = 5;

/* A step that overlaps a lag takes about this many tries, so a shorter one stops at the lag. */
static const double OVERLAP_COST = 2.5;

/* The scalar integrator follows per-capita states below this as logarithms. */
static const double DEEP = 1e-100;

/* With fewer steps than this to go, a stiff lane is quicker than a new start. */
static const double MANY_STEPS = 5e4;

/* Unlike fmin and fmax these are inlined. They give b if a is NaN. */
static double lesser(double a, double b) {
    return a < b ? a : b;
}

static double greater(double a, double b) {
    return a > b ? a : b;
}

static dde_stretch *stretch_at(const dde_lane_past *past, long place) {
    return &past->stretches[place & past->mask];
}

/* Gives the ring `places` places, keeping the pieces from `oldest` on. */
static bool resize_past(dde_lane *lane, long places, long oldest) {
    const size_t size = lane->system.model->n_states * sizeof(double) * DDE_PIECE_TERMS;
    dde_pool pool = {0};
    const dde_lane_past old = lane->past;
    const dde_lane_past past = {old.count, places - 1, DDE_NEW(&pool, dde_stretch, places),
                                dde_pool_alloc(&pool, (size_t)places, size)};
    if (pool.failed) {
        dde_pool_free(&pool);
        return false;
    }
    for (long i = oldest; i < old.count; i++) {
        *stretch_at(&past, i) = *stretch_at(&old, i);
        memcpy((char *)past.terms + (i & past.mask) * size,
               (char *)old.terms + (i & old.mask) * size, size);
    }
    dde_pool_free(&lane->pool);
    lane->pool = pool;
    lane->past = past;
    return true;
}

bool dde_lane_init(dde_lane *lane, const dde_system *system, dde_pool *pool) {
    *lane = (dde_lane){.index = -1, .lags = DDE_NEW(pool, dde_lane_lag, system->model->n_lags)};
    return dde_system_copy(&lane->system, system, pool, NULL) == DDE_OK &&
           dde_watch_init(&lane->watch, system->model, pool) && resize_past(lane, FIRST_PLACES, 0);
}

void dde_lane_free(dde_lane *lane) {
    dde_integrator_free(lane->history);
    dde_pool_free(&lane->pool);
}

/* Lets the next try read the last one, or else extrapolate the last accepted step. */
static void offer_try(dde_lane *lane, bool is_usable) {
    *stretch_at(&lane->past, lane->past.count) =
        (dde_stretch){is_usable ? lane->t : INFINITY, 1 / lane->h};
    stretch_at(&lane->past, lane->past.count + 1)->start = INFINITY;
}

static void choose_step(dde_lane *lane) {
    const double lag = lane->shortest_lag;
    double h = lane->wanted;
    if (h > lag) {
        h = lesser(h, 4 * lane->last_h); /* extrapolation reaches no further */
        h = h < OVERLAP_COST * lag ? lag : h;
    }
    const double stop = lesser(lane->breakpoints[lane->next_breakpoint], lane->watch.stop);
    const double left = stop - lane->t;
    if (left <= h * (1 + 1e-6)) {
        lane->end = stop;
    } else {
        lane->end = lane->t + lesser(h, left / 2);
    }
    lane->h = lane->end - lane->t;
    lane->overlaps = lane->h > lag * (1 + 1e-5);
    lane->iterations = 0;
}

static void read_lags(dde_lane *lane) {
    const dde_model *model = lane->system.model;
    lane->shortest_lag = INFINITY;
    lane->longest_lag = 0;
    lane->has_zero_lag = false;
    for (int k = 1; k < model->n_lags; k++) {
        const double length = lane->system.c[model->lags[k].length];
        lane->lags[k] = (dde_lane_lag){.length = length};
        lane->has_zero_lag |= length == 0;
        lane->shortest_lag = length > 0 ? lesser(length, lane->shortest_lag) : lane->shortest_lag;
        lane->longest_lag = greater(length, lane->longest_lag);
    }
    dde_lane_list_breakpoints(lane, model->n_lags);
}

bool dde_lane_start(dde_lane *lane, const dde_plan *plan, long index) {
    const dde_integrator_options options = dde_plan_integration(plan);
    dde_integrator_free(lane->history);
    lane->history = NULL;
    dde_plan_apply(plan, index, &lane->system);
    if (dde_system_check(&lane->system, NULL) != DDE_OK ||
        dde_integrator_create(&lane->history, &lane->system, &options, NULL) != DDE_OK) {
        return false;
    }
    lane->index = index;
    lane->t = lane->allowed = lane->last_h = lane->most_h = 0;
    lane->past.count = lane->rejections = lane->warnings = 0;
    lane->wanted = 1e-4 * plan->until;
    read_lags(lane);
    dde_watch_start(&lane->watch, plan->transient, plan->until, plan->rtol, plan->atol);
    choose_step(lane);
    offer_try(lane, false);
    return true;
}

static dde_lane_move reject(dde_lane *lane, double factor, bool is_usable) {
    offer_try(lane, is_usable);
    lane->wanted = lane->h * factor;
    choose_step(lane);
    const bool is_stuck = ++lane->rejections > MOST_REJECTIONS || lane->h <= 1e-12 * lane->t;
    return is_stuck ? DDE_LANE_UNFIT : DDE_LANE_RETRY;
}

static dde_lane_move iterate(dde_lane *lane, double error) {
    const bool converges = lane->iterations == 0 ? error < INFINITY : error < lane->pending / 2;
    if (!converges || ++lane->iterations > MOST_ITERATIONS) {
        return reject(lane, 0.5, false);
    }
    lane->pending = error;
    offer_try(lane, true);
    return DDE_LANE_RETRY;
}

static bool keep_piece(dde_lane *lane) {
    dde_lane_past *past = &lane->past;
    *stretch_at(past, past->count) = (dde_stretch){lane->t, 1 / lane->h};
    long oldest = past->count++;
    for (int k = 1; k < lane->system.model->n_lags; k++) {
        dde_lane_lag *lag = &lane->lags[k];
        lag->cursor = lag->length > 0 ? lag->reached : past->count - 1;
        oldest = lag->cursor < oldest ? lag->cursor : oldest;
    }
    if (past->count + 1 - oldest > past->mask && !resize_past(lane, 2 * (past->mask + 1), oldest)) {
        return false;
    }
    stretch_at(past, past->count)->start = stretch_at(past, past->count + 1)->start = INFINITY;
    return true;
}

static void show_piece(dde_lane *lane) {
    const dde_model *model = lane->system.model;
    dde_piece piece = {lane->t, lane->h, dde_lane_terms(lane, model->n_states, lane->past.count), 0};
    for (int i = 0; i < model->n_visible; i++, piece.p += DDE_PIECE_TERMS) {
        dde_watch_add(&lane->watch, i, &piece);
    }
}

static bool is_deep(const dde_lane *lane) {
    const dde_model *model = lane->system.model;
    const double *terms = dde_lane_terms(lane, model->n_states, lane->past.count - 1);
    for (int i = 0; i < model->n_states; i++) {
        const double size = fabs(terms[i * DDE_PIECE_TERMS]);
        if (model->states[i].per_capita && size > 0 && size < DEEP) {
            return true;
        }
    }
    return false;
}

/* Whether steps of the explicit method are still the way on. */
static bool is_fit(dde_lane *lane, double stiffness) {
    const double steps_left = (lane->watch.window.end - lane->t) / lane->last_h;
    const bool is_held_back =
        stiffness > STABLE * STABLE / 4 || lane->last_h < 1e-4 * lane->most_h || steps_left > 1e3 * MANY_STEPS;
    lane->warnings = is_held_back && steps_left > MANY_STEPS ? lane->warnings + 1 : 0;
    return lane->warnings < MOST_WARNINGS && !is_deep(lane);
}

static dde_lane_move accept(dde_lane *lane, dde_try result) {
    show_piece(lane);
    if (!keep_piece(lane)) {
        return DDE_LANE_UNFIT;
    }
    /* A step that was cut short says little about how long the next can be. */
    const bool struggled = lane->rejections > 0 || lane->iterations > MOST_ITERATIONS / 2;
    const double limit = struggled ? lane->h : greater(4 * lane->h, lane->wanted);
    /* Gustafsson's rule: where the allowed step is shrinking, expect it to go on shrinking. */
    const double allowed = result.growth * lane->h;
    const double trend = greater(lesser(allowed / lane->allowed, 1), 0.6);
    lane->wanted = lesser(SAFETY * allowed * trend, limit);
    lane->allowed = allowed;
    if (result.stiffness > STABLE * STABLE) {
        lane->wanted = lesser(lane->wanted, 0.9 * lane->h);
    }
    lane->t = lane->end;
    lane->last_h = lane->h;
    lane->most_h = greater(lane->h, lane->most_h);
    lane->rejections = 0;
    const double passed = lane->t * (1 + DDE_SAME_TIME);
    while (lane->breakpoints[lane->next_breakpoint] <= passed) {
        lane->next_breakpoint++;
    }
    if (lane->watch.stop <= passed && !dde_watch_pass_stop(&lane->watch)) {
        return DDE_LANE_FINISHED;
    }
    choose_step(lane);
    const bool is_checked = lane->past.count % STEPS_PER_CHECK == 0;
    return is_checked && !is_fit(lane, result.stiffness) ? DDE_LANE_UNFIT : DDE_LANE_ADVANCED;
}

dde_lane_move dde_lane_decide(dde_lane *lane, dde_try result) {
    if (lane->overlaps && !(result.overlap_error <= 1)) {
        return iterate(lane, result.overlap_error);
    }
    if (!(result.error <= 1)) {
        return reject(lane, greater(SAFETY * result.growth, 0.2), result.error < 1e3);
    }
    return accept(lane, result);
}
