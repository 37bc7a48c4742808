/* Interval arithmetic with outward rounding. A zero that is exact stays exact. */
#ifndef DDE_FORMULA_INTERVAL_H
#define DDE_FORMULA_INTERVAL_H

#include <math.h>
#include <stdbool.h>

/* Holds every defined value. An infinite bound stands for "unbounded", except that both are
 * infinite at a pole: 1/0 is infinite, as it is in the generated code. */
typedef struct {
    double lo, hi;
    bool has_gaps; /* the term may be undefined or jump somewhere in the box */
} dde_interval;

#define DDE_NOTHING ((dde_interval){INFINITY, -INFINITY, true})

static inline dde_interval dde_exactly(double value) {
    return (dde_interval){value, value, false};
}

static inline dde_interval dde_between(double lo, double hi) {
    return (dde_interval){lo, hi, false};
}

static inline bool dde_is_empty(dde_interval a) {
    return !(a.lo <= a.hi);
}

static inline bool dde_has_zero(dde_interval a) {
    return a.lo <= 0 && a.hi >= 0;
}

static inline bool dde_is_zero(dde_interval a) {
    return a.lo == 0 && a.hi == 0;
}

static inline bool dde_is_pole(dde_interval a) {
    return a.lo == INFINITY || a.hi == -INFINITY;
}

static inline double dde_magnitude(dde_interval a) {
    return -a.lo > a.hi ? -a.lo : a.hi;
}

static inline dde_interval dde_interval_neg(dde_interval a) {
    return (dde_interval){-a.hi, -a.lo, a.has_gaps};
}

/* Keeps the gaps of a. */
static inline dde_interval dde_meet(dde_interval a, dde_interval b) {
    return (dde_interval){a.lo > b.lo ? a.lo : b.lo, a.hi < b.hi ? a.hi : b.hi, a.has_gaps};
}

dde_interval dde_hull(dde_interval a, dde_interval b);

dde_interval dde_interval_add(dde_interval a, dde_interval b);
dde_interval dde_interval_sub(dde_interval a, dde_interval b);
dde_interval dde_interval_mul(dde_interval a, dde_interval b);
dde_interval dde_interval_div(dde_interval a, dde_interval b);
dde_interval dde_interval_power(dde_interval a, double exponent);
dde_interval dde_interval_abs(dde_interval a);

/* Widened by the error of one operation or library function. */
dde_interval dde_outward(double lo, double hi, bool has_gaps);

#endif
