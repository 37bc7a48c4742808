/* Interval arithmetic (Moore, 1966). The processor's rounding mode is left alone, since the C
 * library need not honour it. Each bound is instead moved outward by more than the error of one
 * operation or library function. */
#include "base/formula/interval.h"

#include <float.h>

/* In units in the last place, at least. */
static const double OUTWARD = 4;

static double lesser(double a, double b) {
    return a < b ? a : b;
}

static double greater(double a, double b) {
    return a > b ? a : b;
}

dde_interval dde_hull(dde_interval a, dde_interval b) {
    return (dde_interval){lesser(a.lo, b.lo), greater(a.hi, b.hi), a.has_gaps || b.has_gaps};
}

/* Moves a lower bound down, but never past 0. One that has overflowed comes back to a finite
 * number, since the true value is finite. */
static double lowered(double bound) {
    if (bound > 0) {
        return bound < OUTWARD * DBL_MIN ? 0 : lesser(bound, DBL_MAX) * (1 - OUTWARD * DBL_EPSILON);
    }
    return bound == 0 ? 0 : bound * (1 + OUTWARD * DBL_EPSILON) - DBL_MIN;
}

dde_interval dde_outward(double lo, double hi, bool has_gaps) {
    return (dde_interval){lowered(lo), -lowered(-hi), has_gaps};
}

dde_interval dde_interval_add(dde_interval a, dde_interval b) {
    if (dde_is_empty(a) || dde_is_empty(b)) {
        return DDE_NOTHING;
    }
    if (dde_is_pole(a) || dde_is_pole(b)) {
        return dde_is_pole(a) ? a : b;
    }
    return dde_outward(a.lo + b.lo, a.hi + b.hi, a.has_gaps || b.has_gaps);
}

dde_interval dde_interval_sub(dde_interval a, dde_interval b) {
    return dde_interval_add(a, dde_interval_neg(b));
}

/* The product of two bounds. An infinite one stands for large finite values, so 0 times it is 0.
 * A product that underflows keeps its sign. */
static double times(double a, double b) {
    if (a == 0 || b == 0) {
        return 0;
    }
    const double product = a * b;
    return product == 0 ? copysign(DBL_MIN, product) : product;
}

dde_interval dde_interval_mul(dde_interval a, dde_interval b) {
    const bool has_pole = dde_is_pole(a) || dde_is_pole(b);
    if (dde_is_empty(a) || dde_is_empty(b) || (has_pole && (dde_is_zero(a) || dde_is_zero(b)))) {
        return DDE_NOTHING;
    }
    const double p[] = {times(a.lo, b.lo), times(a.lo, b.hi), times(a.hi, b.lo), times(a.hi, b.hi)};
    const double lo = lesser(lesser(p[0], p[1]), lesser(p[2], p[3]));
    const double hi = greater(greater(p[0], p[1]), greater(p[2], p[3]));
    return has_pole ? (dde_interval){lo, hi, true} : dde_outward(lo, hi, a.has_gaps || b.has_gaps);
}

/* The sign of an exact zero is not known, so a pole is given the sign that it has from above. */
static dde_interval reciprocal(dde_interval a) {
    if (dde_is_empty(a) || dde_is_zero(a)) {
        return dde_is_empty(a) ? DDE_NOTHING : (dde_interval){INFINITY, INFINITY, true};
    }
    if (a.lo < 0 && a.hi > 0) {
        return (dde_interval){-INFINITY, INFINITY, true};
    }
    return dde_outward(a.hi == 0 ? -INFINITY : 1 / a.hi, a.lo == 0 ? INFINITY : 1 / a.lo,
                       a.has_gaps || dde_has_zero(a));
}

dde_interval dde_interval_div(dde_interval a, dde_interval b) {
    return dde_interval_mul(a, reciprocal(b));
}

static double raised(double base, double exponent) {
    if (exponent == 2 || base == 0) {
        return times(base, base);
    }
    const double power = exponent == 3 ? base * base * base : pow(base, exponent);
    return power == 0 ? copysign(DBL_MIN, power) : power;
}

dde_interval dde_interval_abs(dde_interval a) {
    const double least = dde_has_zero(a) ? 0 : lesser(fabs(a.lo), fabs(a.hi));
    return dde_is_empty(a) ? DDE_NOTHING : (dde_interval){least, dde_magnitude(a), a.has_gaps};
}

static dde_interval not_negative(dde_interval a) {
    return (dde_interval){greater(a.lo, 0), a.hi, a.has_gaps || a.lo < 0};
}

dde_interval dde_interval_power(dde_interval a, double exponent) {
    if (exponent <= 0 || exponent == 1) {
        return exponent == 1   ? a
               : exponent == 0 ? dde_exactly(1)
                               : reciprocal(dde_interval_power(a, -exponent));
    }
    const double half = exponent / 2;
    a = exponent != floor(exponent) ? not_negative(a)
        : half == floor(half)       ? dde_interval_abs(a)
                                    : a;
    if (dde_is_empty(a) || isnan(exponent)) {
        return DDE_NOTHING;
    }
    const double lo = raised(a.lo, exponent);
    return dde_is_pole(a) ? (dde_interval){lo, lo, true}
                          : dde_outward(lo, raised(a.hi, exponent), a.has_gaps);
}
