/* Breakpoints: times at which a derivative of the solution jumps. Each lag carries one forward, a
 * derivative smoother, and steps end on them (Bellen and Zennaro, 2003). */
#ifndef DDE_INTEGRATE_PAST_BREAKS_H
#define DDE_INTEGRATE_PAST_BREAKS_H

#include "base/core/pool.h"
#include "dde/model.h"

#include <math.h>

/* A jump in this derivative is too faint for a step of order 8 to feel. */
enum {
    DDE_SMOOTH = 8
};

typedef struct {
    double time;
    int order; /* of the lowest derivative that jumps; 0 for the value itself */
    int lag;   /* the constant lag that has carried it here; else 0 */
} dde_break;

/* Either a heap, with the earliest at items[0], or a list in order of time. Starts as {pool}. */
typedef struct {
    dde_pool *pool; /* remembers a failure */
    dde_break *items;
    int count, capacity; /* the most that it has held */
} dde_breaks;

/* Adds the images of `found` under the constant lags, those later than `after`. */
void dde_breaks_propagate(dde_breaks *heap, const dde_model *model, const double *c,
                          dde_break found, double after);

static inline double dde_breaks_earliest(const dde_breaks *heap) {
    return heap->count > 0 ? heap->items[0].time : INFINITY;
}

/* Removes the earliest and gives it. */
dde_break dde_breaks_take(dde_breaks *heap);

/* Removes those up to time t and gives their lowest order, or DDE_SMOOTH if there are none. */
int dde_breaks_pop(dde_breaks *heap, double t);

/* Whether more of this order are worth their steps. With many lags the combinations
 * multiply while their jumps fade, so the faintest are the first to be left to error control. */
bool dde_breaks_have_room(int order, int pending, int more);

/* Adds one that is not before the last; at the same time, the lower order stays. */
void dde_breaks_append(dde_breaks *list, dde_break item);

/* How many are at or before t. */
int dde_breaks_count_to(const dde_breaks *list, double t);

/* Drops those before t. */
void dde_breaks_forget(dde_breaks *list, double t);

/* The order of a break once a lag has read it. A delayed derivative never smooths one. */
int dde_order_through(const dde_model *model, int lag, int order);

#endif
