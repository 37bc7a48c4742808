/* A binary heap of the breakpoints that constant lags will meet, and a sorted list of those that
 * varying lags may cross. breaks.h says what they are. */
#include "solutions/integrate/past/breaks.h"

#include "model/memory.h"

#include <limits.h>
#include <math.h>
#include <string.h>

static bool reserve(dde_breaks *breaks) {
    if (breaks->count == breaks->capacity && breaks->count < INT_MAX &&
        dde_pool_reserve(breaks->pool, &breaks->items, breaks->count, sizeof *breaks->items)) {
        breaks->capacity++;
    }
    return breaks->count < breaks->capacity;
}

static void push(dde_breaks *heap, dde_break item) {
    if (!reserve(heap)) {
        return;
    }
    int i = heap->count++;
    for (; i > 0 && heap->items[(i - 1) / 2].time > item.time; i = (i - 1) / 2) {
        heap->items[i] = heap->items[(i - 1) / 2];
    }
    heap->items[i] = item;
}

dde_break dde_breaks_take(dde_breaks *heap) {
    const dde_break earliest = heap->items[0];
    const dde_break last = heap->items[--heap->count];
    int i = 0;
    for (int child = 1; child < heap->count; child = 2 * i + 1) {
        if (child + 1 < heap->count && heap->items[child + 1].time < heap->items[child].time) {
            child++;
        }
        if (heap->items[child].time >= last.time) {
            break;
        }
        heap->items[i] = heap->items[child];
        i = child;
    }
    heap->items[i] = last;
    return earliest;
}

int dde_breaks_pop(dde_breaks *heap, double t) {
    int order = DDE_SMOOTH;
    while (heap->count > 0 && heap->items[0].time <= t) {
        const int own = dde_breaks_take(heap).order;
        order = own < order ? own : order;
    }
    return order;
}

bool dde_breaks_have_room(int order, int pending, int more) {
    static const int most_pending[DDE_SMOOTH] = {INT_MAX, INT_MAX, 8192, 512, 128, 64, 32, 16};
    return order < DDE_SMOOTH && pending <= most_pending[order] - more;
}

int dde_order_through(const dde_model *model, int lag, int order) {
    return dde_reads_derivatives(model, lag) && order > 0 ? order : order + 1;
}

/* A window meets a break at each of its ends. */
static void propagate_through(dde_breaks *heap, const dde_model *model, const double *c, int lag,
                              dde_break found, double after) {
    const dde_spread *spread = dde_spread_of(model, lag);
    dde_break met = {found.time + c[model->lags[lag].length],
                     dde_order_through(model, lag, found.order), lag};
    for (int end = 0; end < 2 && isfinite(met.time); end++) {
        if (met.time > after) {
            push(heap, met);
        }
        met.time += spread ? c[spread->width] : INFINITY;
    }
}

void dde_breaks_propagate(dde_breaks *heap, const dde_model *model, const double *c,
                          dde_break found, double after) {
    int n_constant = 0;
    for (int k = 1; k < model->n_lags; k++) {
        n_constant += !model->lags[k].time;
    }
    const bool has_room = dde_breaks_have_room(found.order + 1, heap->count, n_constant);
    for (int k = 1; (has_room || model->memory) && k < model->n_lags; k++) {
        const bool lasts =
            dde_reads_derivatives(model, k) && dde_breaks_have_room(found.order, heap->count, 1);
        if (!model->lags[k].time && (has_room || lasts)) {
            propagate_through(heap, model, c, k, found, after);
        }
    }
}

void dde_breaks_append(dde_breaks *list, dde_break item) {
    if (list->count > 0 && list->items[list->count - 1].time == item.time) {
        dde_break *last = &list->items[list->count - 1];
        last->order = item.order < last->order ? item.order : last->order;
    } else if (reserve(list)) {
        list->items[list->count++] = item;
    }
}

int dde_breaks_count_to(const dde_breaks *list, double t) {
    int lo = 0;
    int hi = list->count;
    while (lo < hi) {
        const int middle = lo + (hi - lo) / 2;
        if (list->items[middle].time <= t) {
            lo = middle + 1;
        } else {
            hi = middle;
        }
    }
    return lo;
}

void dde_breaks_forget(dde_breaks *list, double t) {
    const int old = dde_breaks_count_to(list, t);
    if (old > 0) {
        list->count -= old;
        memmove(list->items, list->items + old, (size_t)list->count * sizeof *list->items);
    }
}
