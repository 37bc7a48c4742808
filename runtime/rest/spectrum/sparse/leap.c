/* Chebyshev interpolation of det Delta, with Bernstein's bound on its error (Trefethen, 2013).
 *
 * If |f| <= M within the ellipse of parameter rho about a segment, the interpolant of degree N errs
 * by at most 4 M rho^-N/(rho - 1). Wherever it is well above that, f has no root and nearly its
 * phase. In a chain whose terms cancel, the inverse of Delta is huge in all units, and steps shrink
 * with it. But M is only proportional to it (steepness.c), so N grows by its logarithm. */
#include "rest/spectrum/sparse/leap.h"

#include <math.h>

static const double RHO = 3.73;      /* that ellipse reaches one length from the middle */
static const double ACCURACY = 1e-6; /* of the interpolant, over det Delta in the middle */
static const double AIM = 70; /* for log M: longer leaps gain little, and span too many sizes */
static const double SMALL_PART = 25; /* of that, for the many small singular values */
static const double LEBESGUE = 5;    /* by how much interpolation can magnify rounding */
static const double CLEAR = 3;       /* the interpolant over its error, for a phase within 0.34 */

enum {
    MOST_DEGREE = 100,
    MOST_TRIES = 6,     /* for a length */
    MOST_STEPS = 20000, /* along the interpolant */
    TAIL = 8            /* the last coefficients, which hold nothing but rounding */
};

static dde_leap try_length(dde_leaper *l, double complex z, double length) {
    dde_leap leap = {.middle = z + I * length / 2, .length = length, .growth = NAN};
    if (!dde_sparse_delta_factor(l->matrix, l->delta, leap.middle, 0)) {
        return leap;
    }
    const double inverse = dde_balance_inverse(&l->steepness->balance, l->matrix, l->delta);
    if (!isnan(inverse)) {
        leap.noise = dde_determinant_noise(l->delta, inverse);
        leap.log_det = dde_sparse_lu_log_det(l->matrix->lu);
        leap.growth = dde_growth_within(l->steepness, l->matrix, l->delta, length, SMALL_PART);
    }
    return leap;
}

/* The large singular values' part of log M grows at most as the length to the fourth. */
static double better_length(const dde_leap *leap) {
    const double ratio = (AIM - SMALL_PART) / fmax(leap->growth - SMALL_PART, 1);
    return leap->length * (!isfinite(leap->growth) ? 0.25 : ratio < 1 ? sqrt(ratio) : cbrt(ratio));
}

dde_leap dde_plan_leap(dde_leaper *leaper, double complex z, double longest) {
    const dde_meter planning = dde_meter_start(INFINITY);
    if (leaper->length == 0) {
        leaper->length = fmin(longest, 0.25 / leaper->steepness->age);
    }
    for (int k = 0; k < MOST_TRIES; k++) {
        dde_leap leap = try_length(leaper, z, fmin(leaper->length, longest));
        const double degree = ceil((leap.growth - log(ACCURACY)) / log(RHO));
        leaper->length = better_length(&leap);
        if (leap.noise > DDE_MOST_NOISE) {
            break;
        }
        if (degree <= MOST_DEGREE) {
            const double each = dde_factoring_work(leaper->matrix->lu, leaper->delta->linear.n);
            leap.degree = (int)degree;
            leap.pace = leap.length / (dde_meter_reading(&planning) + degree * each);
            return leap;
        }
    }
    return (dde_leap){0};
}

/* The place on the leap, from -1/2 to 1/2, as an angle runs from 0 to pi. */
static double place_of(double angle) {
    return -cos(angle) / 2;
}

/* As a cosine series in that angle. Gives a bound on its error. */
static double interpolate(dde_leaper *l, const dde_leap *leap, double complex *series) {
    const int degree = leap->degree;
    double largest = 0, tail = 0;
    for (int j = 0; j <= degree && !dde_meter_is_spent(l->meter); j++) {
        const double complex z = leap->middle + I * leap->length * place_of(M_PI * j / degree);
        const double complex value =
            cexp(dde_sparse_log_det(l->matrix, l->delta, z) - leap->log_det);
        largest = fmax(largest, cabs(value));
        for (int k = 0; k <= degree; k++) {
            const double weight = (j % degree ? 2.0 : 1.0) / (k % degree ? degree : 2 * degree);
            series[k] += weight * value * cos(M_PI * j * k / degree);
        }
    }
    for (int k = degree - TAIL; k <= degree; k++) {
        tail += cabs(series[k]);
    }
    return dde_meter_is_spent(l->meter) ? NAN
                                        : 4 * exp(leap->growth - degree * log(RHO)) / (RHO - 1) +
                                              LEBESGUE * (leap->noise * largest + tail);
}

/* By Clenshaw's recurrence. */
static double complex sum_series(int degree, const double complex *series, double angle) {
    const double x = cos(angle);
    double complex next = 0, later = 0;
    for (int k = degree; k > 0; k--) {
        const double complex here = series[k] + 2 * x * next - later;
        later = next;
        next = here;
    }
    return series[0] + x * next - later;
}

/* Each step keeps the interpolant in a disc that is clear of 0. Gives the angle that it reaches. */
static double follow(int degree, const double complex *series, double error, double *turn) {
    double slope = 0, angle = 0;
    for (int k = 1; k <= degree; k++) {
        slope += k * cabs(series[k]);
    }
    double complex value = sum_series(degree, series, 0);
    for (int k = 0; k < MOST_STEPS && angle < M_PI && cabs(value) > 2 * CLEAR * error; k++) {
        angle = fmin(M_PI, angle + (cabs(value) - CLEAR * error) / slope);
        const double complex next = sum_series(degree, series, angle);
        *turn += carg(next / value);
        value = next;
    }
    return angle;
}

double dde_take_leap(dde_leaper *leaper, const dde_leap *leap, double *turn) {
    double complex series[MOST_DEGREE + 1] = {0};
    const double error = interpolate(leaper, leap, series);
    *turn = 0;
    const double angle = follow(leap->degree, series, error, turn);
    if (angle < M_PI) {
        leaper->length = leap->length / 2;
    }
    return leap->length * (place_of(angle) + 0.5);
}
