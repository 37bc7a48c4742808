/* Finds the first time at which any of several smooth levels leaves its band, also where it comes
 * back before the end of the interval. Chebyshev interpolation bounds each level (Trefethen, 2013);
 * a window is halved until its samples tell all, and bisection then finds the time. */
#ifndef DDE_INTEGRATE_EVENTS_SCAN_H
#define DDE_INTEGRATE_EVENTS_SCAN_H

#include "base/core/pool.h"
#include "dde/model.h"

enum {
    DDE_SCAN_SAMPLES = 9
};

/* Both ends belong to it. */
typedef struct {
    double lo, hi;
} dde_band;

typedef void dde_levels_fn(void *context, double t, double *levels);

typedef struct {
    int count;
    dde_levels_fn *levels;
    void *context;
    dde_band *bands;
    double *samples;
    int windows;   /* that the last scan looked at */
    bool is_noisy; /* it met a level that no window resolves */
} dde_scanner;

/* The pool remembers a failure. */
dde_scanner dde_scanner_make(int count, dde_levels_fn *levels, void *context, dde_pool *pool);

/* The first time in (a, b] at which a level is outside, to rounding; infinity if there is none.
 * The levels at that time are then the first set of `samples`; or else those at b are the last. */
double dde_scan(dde_scanner *scanner, double a, double b);

/* Whether the last interval was so long for its levels that a longer one is not safe. */
bool dde_scan_was_crowded(const dde_scanner *scanner);

/* An undefined level is never outside. */
bool dde_is_outside(dde_band band, double level);

/* Sets the bands in which the switches keep the branches that they have at the first set of
 * samples.
 */
void dde_scanner_hold(dde_scanner *scanner, const dde_switch_set *switches);

#endif
