/* What is rare in the run of one lane: its start, its breakpoints and stops, and giving it up.
 *
 * The vector kernel does only what all lanes do in every step, and marks those that need more.
 * They are attended to here, one at a time. A lane has no logarithms, no exact Newton matrix and
 * no estimate of rounding. So it is checked every few steps, and a run that needs those is
 * handed back for the scalar integrator. */
#include "solutions/integrate/batch/batch.h"

#include "base/linalg/vector.h"
#include "solutions/integrate/singularities/divisors.h"
#include "solutions/integrate/step/control.h"

enum {
    MOST_TRIES = 128,      /* before the caller has its turn */
    MOST_BREAKPOINTS = 96, /* beyond these, error control is cheaper than stopping at them */
    FAINT_DEPTH = 4,       /* a breakpoint this many lags from the start is barely felt */
    MOST_WITH_FAINT = 16,  /* so those are followed only where there are few in all */
    MOST_REJECTIONS = 40,
    STEPS_PER_CHECK = 32,
    MOST_WARNINGS = 8
};

static const double FIRST_STEP = 1e-4;    /* of the run; control soon corrects it */
static const double LEAST_FLOOR = 1e-300; /* keeps the weight of a state at zero finite */

/* A lane has no logarithms: it gives up on a per-capita state below the first size, and on another
 * that comes back from below the second to the third. */
static const double DEEP = 1e-100;
static const double NEAR_UNDERFLOW = 1e-250;
static const double RECOVERED = 1e-230;

/* With fewer steps than the first to go, a lane that struggles is still quicker than a new start.
 * To need more than the second is to struggle. */
static const double MANY_STEPS = 1e4;
static const double ENDLESS_STEPS = 1e8;

/* There are (n + d)!/(n! d!) - 1 sums of up to d out of n lags. */
static bool is_worth_following(int n, int depth) {
    double sums = 1;
    for (int d = 1; d <= depth; d++) {
        sums = sums * (n + d) / d;
    }
    return depth == 1 || sums - 1 <= (depth < FAINT_DEPTH ? MOST_BREAKPOINTS : MOST_WITH_FAINT);
}

static void pass_break(dde_batch *batch, int place, int order) {
    dde_lane *lane = &batch->lanes[place];
    const double t = batch->t[place];
    if (is_worth_following(batch->model->n_lags - 1, order + 1 - lane->first_order)) {
        dde_breaks_propagate(&lane->breaks, batch->model, lane->system.c,
                             (dde_break){.time = t, .order = order}, t * (1 + DDE_LANE_SAME_TIME));
    }
    batch->is_smooth[place] = false;
}

static void limit_for_forcing(dde_batch *batch, int place) {
    double x[DDE_LANE_STATES];
    for (int i = 0; i < batch->model->n_states; i++) {
        const double rise = batch->rises[i * batch->width + place];
        x[i] = *dde_batch_state(batch, place, i) + (batch->advances[place] ? rise : 0);
    }
    batch->wanted[place] =
        dde_forcing_limit(batch->lanes[place].forcing, batch->t[place], batch->wanted[place], x);
}

/* No step may pass over a detail of the history or of the forcing. */
static void guide(dde_batch *batch, int place) {
    const dde_lane *lane = &batch->lanes[place];
    const double detail =
        batch->t[place] < lane->history.longest_lag ? lane->finest_detail : INFINITY;
    batch->wanted[place] = dde_smaller(batch->wanted[place], detail);
    if (lane->forcing) {
        limit_for_forcing(batch, place);
    }
    batch->guided |= (unsigned)(lane->forcing || detail < INFINITY) << place;
}

/* Gives whether the lane runs. */
static bool set_state(dde_batch *batch, int place, dde_lane_state state) {
    dde_lane *lane = &batch->lanes[place];
    lane->state = state;
    batch->guided &= ~(1U << place);
    if (state != DDE_LANE_RUNNING) {
        batch->halt[place] = batch->t[place];
        return false;
    }
    batch->halt[place] = dde_smaller(dde_breaks_earliest(&lane->breaks), lane->stop);
    guide(batch, place);
    return true;
}

/* Whether a per-capita state is deep, or another has come back from the edge of underflow. */
static bool is_in_trough(dde_batch *batch, int place) {
    dde_lane *lane = &batch->lanes[place];
    for (int i = 0; i < batch->model->n_states; i++) {
        const double size = fabs(*dde_batch_state(batch, place, i));
        if (batch->model->states[i].per_capita
                ? size > 0 && size < DEEP
                : lane->has_underflowed >> i & 1 && size > RECOVERED) {
            return true;
        }
        lane->has_underflowed |= (unsigned)(size < NEAR_UNDERFLOW) << i;
    }
    return false;
}

/* Whether a pole lies between the greatest values of the states and a least one below zero. */
static bool may_have_crossed_pole(dde_batch *batch, int place, int state, dde_pool *scratch) {
    const dde_system *system = &batch->lanes[place].system;
    dde_divisors *divisors = dde_divisors_of(batch->model, system->c, scratch);
    double from[DDE_LANE_SLOTS];
    double to[DDE_LANE_SLOTS];
    for (int slot = 0; slot < batch->model->n_slots; slot++) {
        const int i = batch->model->slots[slot].state;
        from[slot] = *dde_batch_watch(batch, place, i, DDE_WATCH_MOST);
        to[slot] = *dde_batch_watch(batch, place, i, i == state ? DDE_WATCH_LEAST : DDE_WATCH_MOST);
    }
    return scratch->failed ||
           (divisors && dde_pole_lies_between(divisors, batch->t[place], from, to));
}

/* Looks again whenever a state has gone twice as far below zero. The scalar integrator does so
 * before it accepts a step. */
static bool is_clear_of_poles(dde_batch *batch, int place) {
    double *cleared = batch->lanes[place].cleared;
    bool is_clear = true;
    for (int i = 0; i < batch->model->n_states && is_clear; i++) {
        const double least = *dde_batch_watch(batch, place, i, DDE_WATCH_LEAST);
        if (least < 2 * cleared[i]) {
            dde_pool scratch = {0};
            is_clear = !may_have_crossed_pole(batch, place, i, &scratch);
            cleared[i] = least;
            dde_pool_free(&scratch);
        }
    }
    return is_clear;
}

/* A state that has never exceeded the absolute tolerance gets all of it. */
static void set_floors(dde_batch *batch, int place) {
    for (int i = 0; i < batch->model->n_states; i++) {
        const double atol = batch->model->states[i].per_capita ? 0 : batch->options.atol;
        const double depth = -*dde_batch_watch(batch, place, i, DDE_WATCH_LEAST);
        const double peak = dde_larger(*dde_batch_watch(batch, place, i, DDE_WATCH_MOST), depth);
        const double allowed = peak > atol ? dde_smaller(atol, DDE_LANE_LOOSEST * peak) : atol;
        batch->floors[i * batch->width + place] =
            dde_larger(allowed + LEAST_FLOOR, DDE_LANE_CANCELLATION * depth);
    }
}

/* The scalar integrator has an exact Newton matrix, and knows the rounding in the equations. */
static bool is_fit(dde_batch *batch, int place) {
    dde_lane *lane = &batch->lanes[place];
    const double steps_left = (lane->until - batch->t[place]) / batch->wanted[place];
    const bool struggles = lane->divergences > STEPS_PER_CHECK / 8 || steps_left > ENDLESS_STEPS;
    lane->warnings = struggles && steps_left > MANY_STEPS ? lane->warnings + 1 : 0;
    lane->divergences = 0;
    batch->unchecked[place] = STEPS_PER_CHECK;
    if (batch->options.atol > 0) {
        set_floors(batch, place);
    }
    return lane->warnings < MOST_WARNINGS && !is_in_trough(batch, place) &&
           is_clear_of_poles(batch, place);
}

static dde_lane_state after_rejection(dde_batch *batch, int place) {
    batch->lanes[place].divergences += !batch->converged[place];
    const bool is_stuck = batch->rejections[place] > MOST_REJECTIONS ||
                          !(batch->wanted[place] > DDE_LANE_SAME_TIME * batch->t[place]);
    return is_stuck ? DDE_LANE_UNFIT : DDE_LANE_RUNNING;
}

static dde_lane_state after_step(dde_batch *batch, int place) {
    dde_lane *lane = &batch->lanes[place];
    const double passed = batch->t[place] * (1 + DDE_LANE_SAME_TIME);
    if (dde_breaks_earliest(&lane->breaks) <= passed) {
        pass_break(batch, place, dde_breaks_pop(&lane->breaks, passed));
    }
    if ((batch->unchecked[place] <= 0 || lane->until <= passed) && !is_fit(batch, place)) {
        return DDE_LANE_UNFIT;
    }
    return lane->stop <= passed ? DDE_LANE_ARRIVED : DDE_LANE_RUNNING;
}

/* Gives whether the lane runs on. */
static bool attend(dde_batch *batch, int place) {
    const dde_lane_state state = batch->lanes[place].state == DDE_LANE_UNFIT ? DDE_LANE_UNFIT
                                 : batch->advances[place] ? after_step(batch, place)
                                                          : after_rejection(batch, place);
    return set_state(batch, place, state);
}

void dde_batch_advance(dde_batch *batch) {
    bool all_run = true;
    for (int i = 0; i < MOST_TRIES && all_run; i++) {
        const unsigned due = batch->try_step(batch);
        for (unsigned rest = due | batch->guided; rest; rest &= rest - 1) {
            all_run &= attend(batch, __builtin_ctz(rest));
        }
    }
}

static void forget_reports(dde_backlog *backlog, int place) {
    for (int k = 0; k < backlog->count; k++) {
        backlog->tag[k] = (int)backlog->tag[k] % DDE_WIDEST == place ? DDE_NONE : backlog->tag[k];
    }
}

/* Writes the states at the start. False if the parameters or those are not valid. */
static bool read_history(dde_lane *lane, const dde_integrator_options *options, double *x) {
    const dde_model *model = lane->system.model;
    dde_lane_free(lane);
    if (dde_system_check(&lane->system, NULL) != DDE_OK ||
        dde_history_init(&lane->history, model, lane->system.c, options, &lane->pool, NULL) !=
            DDE_OK) {
        return false;
    }
    const dde_detail detail =
        dde_detail_of(&lane->history, -lane->history.longest_lag, &(dde_breaks){0}, &lane->pool);
    lane->finest_detail = dde_detail_near(&detail, 0, 0);
    dde_history_read(&lane->history, 0, 0, model->n_states, x);
    lane->first_order = 1;
    for (int i = 0; i < model->n_states; i++) {
        if (model->states[i].initial) {
            x[i] = dde_model_initial(model, i, 0, lane->system.c);
            lane->first_order = 0;
        }
    }
    return !lane->pool.failed && dde_all_finite(model->n_states, x);
}

static void load(dde_batch *batch, int place, const double *x) {
    const dde_model *model = batch->model;
    const dde_lane *lane = &batch->lanes[place];
    for (int j = 0; j < model->n_constants; j++) {
        batch->c[j * batch->width + place] = lane->system.c[j];
    }
    for (int k = 1; k < model->n_lags; k++) {
        batch->lags[k * batch->width + place] = lane->system.c[model->lags[k].length];
    }
    for (int i = 0; i < model->n_states; i++) {
        *dde_batch_state(batch, place, i) = x[i];
        *dde_batch_watch(batch, place, i, DDE_WATCH_LEAST) = x[i];
        *dde_batch_watch(batch, place, i, DDE_WATCH_MOST) = x[i];
    }
    set_floors(batch, place);
}

static void start_clock(dde_batch *batch, int place, double until) {
    batch->t[place] = batch->halt[place] = batch->allowed[place] = batch->rejections[place] = 0;
    batch->advances[place] = batch->converged[place] = false;
    batch->wanted[place] = FIRST_STEP * until;
    batch->unchecked[place] = STEPS_PER_CHECK;
}

bool dde_batch_start(dde_batch *batch, int place, double until) {
    dde_lane *lane = &batch->lanes[place];
    double x[DDE_LANE_STATES];
    if (!read_history(lane, &batch->options, x)) {
        return false;
    }
    lane->until = until;
    batch->longest_lag[place] = lane->history.longest_lag;
    lane->has_underflowed = lane->divergences = lane->warnings = lane->breaks.count = 0;
    dde_fill(DDE_LANE_STATES, 0, lane->cleared);
    start_clock(batch, place, until);
    load(batch, place, x);
    dde_batch_forget_past(batch, place);
    forget_reports(&batch->backlog, place);
    pass_break(batch, place, lane->first_order);
    dde_forcing_reset(lane->forcing);
    return !lane->breaks.pool->failed;
}

void dde_batch_resume(dde_batch *batch, int place, double stop, bool is_watched) {
    batch->lanes[place].stop = stop;
    batch->is_watched[place] = is_watched;
    for (int i = 0; i < batch->model->n_visible; i++) {
        *dde_batch_watch(batch, place, i, DDE_WATCH_LO) = NAN;
        *dde_batch_watch(batch, place, i, DDE_WATCH_AREA) = 0;
    }
    set_state(batch, place, DDE_LANE_RUNNING);
}
