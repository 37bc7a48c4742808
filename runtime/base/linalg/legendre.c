/* Gauss-Legendre quadrature, and the moments for Filon's method (1928): those of P_k against an
 * exponential are modified spherical Bessel functions, found by Miller's backward recurrence
 * (Gautschi, 1967). */
#include "base/linalg/legendre.h"

#include "base/linalg/quad.h"

#include <math.h>

static const double FORWARD_FROM = 60; /* beyond this |z| the forward recurrence loses few digits */
static const double SEED = 1e-100;     /* the backward one grows by up to 1e200 */

enum {
    QUADS = DDE_LEGENDRE / 4
};

const double dde_legendre_nodes[DDE_LEGENDRE] = {
    -0.9931285991850949,  -0.9639719272779138,  -0.912234428251326,  -0.8391169718222188,
    -0.7463319064601508,  -0.636053680726515,   -0.5108670019508271, -0.37370608871541955,
    -0.22778585114164507, -0.07652652113349734, 0.07652652113349734, 0.22778585114164507,
    0.37370608871541955,  0.5108670019508271,   0.636053680726515,   0.7463319064601508,
    0.8391169718222188,   0.912234428251326,    0.9639719272779138,  0.9931285991850949};
const double dde_legendre_shares[DDE_LEGENDRE] = {
    0.008807003569576059, 0.02030071490019347,  0.031336024167054534, 0.04163837078835238,
    0.05096505990862022,  0.059097265980759206, 0.06584431922458832,  0.07104805465919102,
    0.07458649323630187,  0.07637669356536292,  0.07637669356536292,  0.07458649323630187,
    0.07104805465919102,  0.06584431922458832,  0.059097265980759206, 0.05096505990862022,
    0.04163837078835238,  0.031336024167054534, 0.02030071490019347,  0.008807003569576059};

double dde_legendre_mean(const double *values) {
    double mean = 0;
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        mean += dde_legendre_shares[j] * values[j];
    }
    return mean;
}

/* From P_(k-1) and P_k to P_k and P_(k+1), at all the points. */
DDE_SPECIALISED void next_degree(int k, const double *x, double *before, double *now) {
    const double a = (2.0 * k + 1) / (k + 1), b = (double)k / (k + 1);
#pragma omp simd
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        const double next = a * x[j] * now[j] - b * before[j];
        before[j] = now[j];
        now[j] = next;
    }
}

DDE_CLONED void project(const double *x, const double *masses, double *series) {
    double before[DDE_LEGENDRE] = {0}, now[DDE_LEGENDRE];
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        now[j] = masses[j];
    }
    for (int k = 0; k < DDE_LEGENDRE; k++) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int j = 0; j < DDE_LEGENDRE; j++) {
            sum += now[j];
        }
        series[k] += (2 * k + 1) * sum;
        next_degree(k, x, before, now);
    }
}

void dde_legendre_project(const double *x, const double *masses, double *series) {
    project(x, masses, series);
}

void dde_legendre_fit(const double *values, double *series) {
    double masses[DDE_LEGENDRE];
    for (int j = 0; j < DDE_LEGENDRE; j++) {
        masses[j] = dde_legendre_shares[j] * values[j];
        series[j] = 0;
    }
    project(dde_legendre_nodes, masses, series);
}

/* Clenshaw's recurrence. Unrolled, its factors are constants and its terms stay in registers. */
DDE_CLONED void evaluate(const double *series, int terms, const double *x, double *values) {
    dde_quad next[QUADS] = {{0}}, after[QUADS] = {{0}};
#pragma GCC unroll 20
    for (int k = DDE_LEGENDRE - 1; k >= 0; k--) {
        if (k >= terms) {
            continue;
        }
#pragma GCC unroll 5
        for (int q = 0; q < QUADS; q++) {
            const dde_quad here = (series[k] - (k + 1.0) / (k + 2) * after[q]) +
                                  (2.0 * k + 1) / (k + 1) * DDE_QUAD_IN(x + 4 * q) * next[q];
            after[q] = next[q];
            next[q] = here;
        }
    }
#pragma GCC unroll 5
    for (int q = 0; q < QUADS; q++) {
        DDE_QUAD(values + 4 * q) = next[q];
    }
}

void dde_legendre_evaluate(const double *series, int terms, const double *x, double *values) {
    evaluate(series, terms, x, values);
}

double dde_legendre_value(const double *series, int terms, double x) {
    double next = 0, after = 0;
#pragma GCC unroll 20
    for (int k = DDE_LEGENDRE - 1; k >= 0; k--) {
        if (k < terms) {
            const double here =
                (series[k] - (k + 1.0) / (k + 2) * after) + (2.0 * k + 1) / (k + 1) * x * next;
            after = next;
            next = here;
        }
    }
    return next;
}

static void recur_forward(double complex z, double complex *moments) {
    const double complex far = cexp(-2 * z), inverse = 1 / z;
    moments[0] = (1 - far) / 2 * inverse;
    moments[1] = moments[0] * inverse - (1 + far) / 2 * inverse;
    for (int k = 1; k + 1 < DDE_LEGENDRE; k++) {
        moments[k + 1] = moments[k - 1] + (2 * k + 1) * inverse * moments[k];
    }
}

/* t_k = i_k(z)/z^k up to a factor, which follows from the sum of (2k + 1) i_k(z) being exp(z). */
static void recur_backward(double complex z, double size, double complex *moments) {
    const double complex squared = z * z;
    double complex above = 0, here = SEED, sum = 0;
    for (int k = DDE_LEGENDRE + (size < 1 ? 4 : 12 + (int)(1.25 * size)); k >= 0; k--) {
        if (k < DDE_LEGENDRE) {
            moments[k] = here;
        }
        sum = sum * z + (2 * k + 1) * here;
        const double complex below = squared * above + (2 * k + 1) * here;
        above = here;
        here = below;
    }
    double complex factor = 1 / sum;
    for (int k = 0; k < DDE_LEGENDRE; k++) {
        moments[k] *= factor;
        factor *= -z;
    }
}

void dde_legendre_laplace(double complex z, double complex *moments) {
    const double size = cabs(z);
    if (size <= FORWARD_FROM) {
        recur_backward(z, size, moments);
    } else {
        recur_forward(z, moments);
    }
}
