/* Breaking points (Bellen and Zennaro, 2003), modulo the period. A pulse or a switch in t makes a
 * derivative jump, and each lag carries the jump on to the next higher one. A mesh has an edge at
 * each of low order, and leaves the rest to its error control. */
#include "solutions/orbit/collocation/clock.h"

#include "base/continuation/bisection.h"
#include "base/core/sort.h"
#include "base/linalg/vector.h"
#include "model/memory.h"
#include "solutions/orbit/collocation/cycle.h"
#include "solutions/orbit/collocation/grazes.h"

#include <float.h>
#include <math.h>

#define SAME_PHASE (DDE_SIDE_OFFSET / 2) /* a stencil cannot tell such breakpoints apart */

enum {
    CELLS = 256,       /* of the period, in which switches are sought */
    HIGHEST_ORDER = 4, /* that is carried on; each more meets the others more often on a branch */
    MOST_CARRIED = 40, /* beyond the first generation */
    SMOOTH = 100       /* the order of the end of the period, if nothing happens there */
};

static bool add(dde_clock *clock, double phase, int order) {
    const double within = phase - floor(phase);
    if (clock->count == DDE_MOST_BREAKPOINTS) {
        return false;
    }
    clock->breaks[clock->count] = (dde_breakpoint){
        within < SAME_PHASE || within > 1 - SAME_PHASE ? 1 : within, clock->count + 1, order};
    clock->count++;
    return true;
}

/* The order of the break between the branches in `work` and those at a phase. */
static int order_at(const dde_clock *clock, const dde_system *system, double phase) {
    const dde_model *model = system->model;
    int order = SMOOTH;
    model->settle(phase * clock->period, clock->u, system->c);
    for (int k = 0; k < model->switches.count; k++) {
        const dde_switch *item = &model->switches.items[k];
        if (!item->uses_state && item->in_equations &&
            clock->u[model->n_slots + k] != clock->work[k]) {
            order = item->jumps || order == 1 ? 1 : 2;
        }
    }
    return order;
}

static void keep_modes(const dde_clock *clock, const dde_system *system, double phase) {
    const dde_model *model = system->model;
    model->settle(phase * clock->period, clock->u, system->c);
    dde_copy(model->switches.count, clock->u + model->n_slots, clock->work);
}

static double first_change(const dde_clock *clock, const dde_system *system, double lo, double hi) {
    dde_bisection b = {.before = lo, .after = hi, .width = 2 * DBL_EPSILON};
    while (dde_bisect(&b)) {
        dde_narrow(&b, order_at(clock, system, b.middle) != SMOOTH);
    }
    return b.after;
}

static bool add_changes(dde_clock *clock, const dde_system *system, dde_phases stops) {
    double from = SAME_PHASE;
    keep_modes(clock, system, from);
    for (int k = 0; k < stops.count; k++) {
        const double to = stops.items[k] + SAME_PHASE;
        while (from < to && order_at(clock, system, to) != SMOOTH) {
            const double change = first_change(clock, system, from, to);
            from = change + SAME_PHASE;
            if (!add(clock, change, order_at(clock, system, from) == 1 ? 1 : 2)) {
                return false;
            }
            keep_modes(clock, system, from);
        }
        from = fmax(from, to);
    }
    return true;
}

typedef struct {
    const dde_clock *clock;
    const dde_system *system;
} timed_system;

static void levels_at(void *context, double phase, double *levels) {
    const timed_system *s = context;
    const double t = phase * s->clock->period;
    s->system->model->settle(t, s->clock->u, s->system->c);
    s->system->model->switches.levels(t, s->clock->u, s->system->c, levels);
}

static bool add_switches(dde_clock *clock, const dde_system *system) {
    dde_pool pool = {0};
    double cells[CELLS];
    for (int k = 0; k < CELLS; k++) {
        cells[k] = (k + 1.0) / CELLS;
    }
    dde_fill(system->model->n_slots, 1, clock->u);
    const dde_phases stops =
        dde_with_grazes((dde_phases){CELLS, cells}, &system->model->switches, false, levels_at,
                        &(timed_system){clock, system}, &pool);
    const bool is_done = !pool.failed && add_changes(clock, system, stops);
    dde_pool_free(&pool);
    return is_done;
}

/* The ages at which a lag begins and ends; NaN for one that there is not. */
static double age_of(const dde_system *system, int lag, int end) {
    const dde_model *model = system->model;
    const dde_spread *spread = dde_spread_of(model, lag);
    if (model->lags[lag].length == DDE_NONE ||
        (end && !(spread && isfinite(system->c[spread->width])))) {
        return NAN;
    }
    return system->c[model->lags[lag].length] + (end ? system->c[spread->width] : 0);
}

/* Adds what the lags make of the breakpoints from `first` on, unless that is more than `room`. */
static bool add_generation(dde_clock *clock, const dde_system *system, int first, int room) {
    const int count = clock->count;
    for (int k = first; k < count; k++) {
        for (int j = 2; j < 2 * system->model->n_lags; j++) {
            const double age = age_of(system, j / 2, j % 2);
            const int order =
                clock->breaks[k].order + (dde_spread_of(system->model, j / 2) ? 2 : 1);
            if (isfinite(age) && order <= HIGHEST_ORDER &&
                (clock->count - count == room ||
                 !add(clock, clock->breaks[k].phase + age / clock->period, order))) {
                clock->count = count;
                return false;
            }
        }
    }
    return clock->count > count;
}

static void merge(dde_clock *clock) {
    DDE_SORT_BY(dde_breakpoint, phase, clock->breaks, clock->count);
    dde_breakpoint *last = clock->breaks;
    for (const dde_breakpoint *next = last + 1; next < clock->breaks + clock->count; next++) {
        if (next->phase - last->phase > SAME_PHASE) {
            *++last = *next;
            continue;
        }
        const int order = next->order < last->order ? next->order : last->order;
        *last = next->mark < last->mark ? *next : *last;
        last->order = order;
    }
    clock->count = (int)(last - clock->breaks) + 1;
}

bool dde_find_breakpoints(dde_clock *clock, const dde_system *system) {
    const dde_model *model = system->model;
    clock->count = 0;
    bool has_room = add(clock, 1, SMOOTH);
    for (int k = 0; k < model->n_pulses; k++) {
        for (int beat = 1; beat <= clock->beats[k]; beat++) {
            has_room = add(clock, (double)beat / clock->beats[k], 0);
        }
    }
    if (!has_room || (model->settle && !add_switches(clock, system))) {
        return false;
    }
    int first = 0, count = clock->count;
    while (add_generation(clock, system, first, first == 0 ? DDE_MOST_BREAKPOINTS : MOST_CARRIED)) {
        first = count;
        count = clock->count;
    }
    merge(clock);
    return true;
}
