/* Bisection, for the place where a property begins to hold. It needs no continuous function, only
 * a yes or no at each point. Where there is one to hand, as in locate.c, Brent's method is quicker.
 *
 *     dde_bisection b = {.before = lo, .after = hi, .width = 1e-9};
 *     while (dde_bisect(&b)) {
 *         dde_narrow(&b, holds_at(b.middle));
 *     }
 */
#ifndef DDE_CONTINUATION_BISECTION_H
#define DDE_CONTINUATION_BISECTION_H

#include <math.h>
#include <stdbool.h>

typedef struct {
    double before, after; /* where the property does not hold, and where it does; in either order */
    double width;         /* that is narrow enough */
    int most_halvings;    /* 0 for no limit */
    double middle;
    int n_halvings;
} dde_bisection;

/* Sets the middle. False once either limit is reached, or if no number lies between the ends. */
static inline bool dde_bisect(dde_bisection *b) {
    b->middle = b->before + (b->after - b->before) / 2;
    return fabs(b->after - b->before) > b->width && b->middle != b->before &&
           b->middle != b->after && !isnan(b->middle) &&
           (b->most_halvings == 0 || b->n_halvings < b->most_halvings);
}

static inline void dde_narrow(dde_bisection *b, bool holds_at_middle) {
    *(holds_at_middle ? &b->after : &b->before) = b->middle;
    b->n_halvings++;
}

#endif
