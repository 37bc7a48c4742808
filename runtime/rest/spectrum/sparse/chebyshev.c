/* The turn of det Delta over a long segment of a vertical line, by Chebyshev interpolation with
 * Bernstein's bound on its error (Trefethen, 2013).
 *
 * In a chain whose terms cancel, the inverse of Delta is huge in all units, and the certified steps
 * of count.c shrink in proportion. Interpolation suffers far less. If |f| <= M within the ellipse
 * of parameter rho about a segment, the interpolant of degree N errs by at most 4 M rho^-N/(rho -
 * 1). M is only proportional to the inverse (schatten.c), so N grows by its logarithm.
 *
 * Wherever the interpolant is well above its error, det Delta has no root and nearly the same
 * phase. That phase is then followed in small steps, which need no more factors. */
#include "rest/spectrum/sparse/chebyshev.h"

#include <math.h>

static const double RHO = 3.73;      /* that ellipse reaches one length from the middle */
static const double ACCURACY = 1e-6; /* of the interpolant, over det Delta in the middle */
static const double AIM = 70; /* for log M: longer segments gain little, and span too many sizes */
static const double SMALL_PART = 25;     /* of that, for the many small singular values */
static const double LEBESGUE = 5;        /* by how much interpolation can magnify rounding */
static const double RETREAT = 0.25;      /* of a length for which there is no bound */
static const double FIRST_LENGTH = 0.25; /* over the age of the symbols */
static const double CLEAR = 3; /* the interpolant over its error, for a phase within 0.34 */

enum {
    MOST_DEGREE = 100,
    MOST_TRIES = 6,     /* for a length */
    MOST_STEPS = 20000, /* along the interpolant */
    TAIL = 8            /* the last coefficients, which hold nothing but rounding */
};

static dde_frequency_segment try_length(dde_interpolator *l, double complex z, double length) {
    dde_frequency_segment segment = {.middle = z + I * length / 2, .length = length, .growth = NAN};
    if (!dde_sparse_delta_factor(l->matrix, l->delta, segment.middle, 0)) {
        return segment;
    }
    const double inverse = dde_balance_inverse(&l->schatten->balance, l->matrix, l->delta);
    if (!isnan(inverse)) {
        segment.noise = dde_determinant_noise(l->delta, inverse);
        segment.log_det = dde_sparse_lu_log_det(l->matrix->lu);
        segment.growth = dde_growth_within(l->schatten, l->matrix, l->delta, length, SMALL_PART);
    }
    return segment;
}

/* The large singular values' part of log M grows at most as the length to the fourth. */
static double better_length(const dde_frequency_segment *segment) {
    const double ratio = (AIM - SMALL_PART) / fmax(segment->growth - SMALL_PART, 1);
    return segment->length * (!isfinite(segment->growth) ? RETREAT
                              : ratio < 1                ? sqrt(ratio)
                                                         : cbrt(ratio));
}

dde_frequency_segment dde_plan_segment(dde_interpolator *interpolator, double complex z,
                                       double longest) {
    const dde_meter planning = dde_meter_start(INFINITY);
    if (interpolator->length == 0) {
        interpolator->length = fmin(longest, FIRST_LENGTH / interpolator->schatten->age);
    }
    for (int k = 0; k < MOST_TRIES; k++) {
        dde_frequency_segment segment =
            try_length(interpolator, z, fmin(interpolator->length, longest));
        const double degree = ceil((segment.growth - log(ACCURACY)) / log(RHO));
        interpolator->length = better_length(&segment);
        if (segment.noise > DDE_MOST_NOISE) {
            break;
        }
        if (degree <= MOST_DEGREE) {
            const double each =
                dde_factoring_work(interpolator->matrix->lu, interpolator->delta->linear.n);
            segment.degree = (int)degree;
            segment.pace = segment.length / (dde_meter_reading(&planning) + degree * each);
            return segment;
        }
    }
    return (dde_frequency_segment){0};
}

/* The place on the segment, from -1/2 to 1/2, as an angle runs from 0 to pi. */
static double place_of(double angle) {
    return -cos(angle) / 2;
}

/* Writes det Delta, over its value in the middle, as a cosine series in that angle. Gives a bound
 * on the error: Bernstein's, and the rounding of the samples. */
static double interpolate(dde_interpolator *l, const dde_frequency_segment *segment,
                          double complex *series) {
    const int degree = segment->degree;
    double largest = 0, tail = 0;
    for (int j = 0; j <= degree && !dde_meter_is_spent(l->meter); j++) {
        const double complex z =
            segment->middle + I * segment->length * place_of(M_PI * j / degree);
        const double complex value =
            cexp(dde_sparse_log_det(l->matrix, l->delta, z) - segment->log_det);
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
                                        : 4 * exp(segment->growth - degree * log(RHO)) / (RHO - 1) +
                                              LEBESGUE * (segment->noise * largest + tail);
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

double dde_interpolate_segment(dde_interpolator *interpolator, const dde_frequency_segment *segment,
                               double *turn) {
    double complex series[MOST_DEGREE + 1] = {0};
    const double error = interpolate(interpolator, segment, series);
    *turn = 0;
    const double angle = follow(segment->degree, series, error, turn);
    if (angle < M_PI) {
        interpolator->length = segment->length / 2;
    }
    return segment->length * (place_of(angle) + 0.5);
}
