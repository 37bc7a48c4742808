/* The simplified Newton iteration of a Radau IIA step, and its error (Hairer and Wanner, 1996).
 *
 * The file that includes this decides how the stages are laid out and evaluated. It defines INLINE
 * and the four functions below. `dense` is as in quad_lu.h; if it is not 0, the step is also plain
 * and the solver decoupled. */
#include "solutions/integrate/methods/radau/newton.h"

INLINE void evaluate_nodes(dde_integrator *it, int dense);

/* The eigencomponents of component i's slopes at the nodes. */
INLINE void transform_slopes(const dde_integrator *it, int n, int i, double *eigencomponents);

/* Brings the lags within the step up to date with `change`. */
INLINE void follow_correction(dde_integrator *it, int dense);

/* Fills f_new from y_new, and it->slopes from the values at the check in it->work. */
INLINE void evaluate_checks(dde_integrator *it, int dense);

enum {
    NODES = DDE_RADAU_NODES,
    SIZE = DDE_RADAU_SIZE,
    MOST_ITERATIONS = 14
};

/* The share of the tolerance that the iteration may leave, as a Euclidean norm over the nodes. */
static const double NEWTON_SHARE = 0.03;

/* No faster rate is believed. The first correction removes the linear part of the error, so the
 * ratio of the second to it is smaller than later ratios will be. */
static const double FASTEST_RATE = 0.01;

/* The rate that is assumed until two corrections have shown it. */
static const double FIRST_RATE = 0.5;

/* An iteration that is slower has stalled; that is harmless within this share of the tolerance. */
static const double SLOWEST_RATE = 0.8;
static const double STALLED_SHARE = 0.5;

/* Corrections that shrink more slowly may be rounding, which no iteration removes. Up to this many
 * tolerances of it are left for the error estimate to judge. */
static const double NOISY_RATE = 0.2;
static const double MOST_NOISE = 16;

INLINE int width_of(const dde_integrator *it, int dense) {
    return dense ? dense : it->width;
}

/* The eigencomponents of h f - D z. */
INLINE void find_residual(const dde_integrator *it, int dense, double *residual) {
    const int n = width_of(it, dense);
    const dde_quad re = DDE_QUAD_IN(dde_radau_re);
    const dde_quad im = DDE_QUAD_IN(dde_radau_im);
    const double *w = it->implicit->w;
    const double h = it->h;
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        const dde_quad w_re = DDE_QUAD_IN(w + SIZE * i), w_im = DDE_QUAD_IN(w + SIZE * i + 4);
        double f[SIZE];
        transform_slopes(it, n, i, f);
        DDE_QUAD(residual + SIZE * i) = h * DDE_QUAD(f) - (re * w_re - im * w_im);
        DDE_QUAD(residual + SIZE * i + 4) = h * DDE_QUAD(f + 4) - (re * w_im + im * w_re);
    }
}

/* Gives the square of the largest correction, in tolerances; NaN if anything is. */
INLINE double apply(dde_integrator *it, int dense, const double *change) {
    double *z = it->implicit->z, *w = it->implicit->w;
    const double *y = it->y, *absolute = it->scales.absolute, *relative = it->scales.relative;
    double largest = 0, total = 0;
    const int n = width_of(it, dense);
#pragma GCC unroll 4
    for (int i = 0; i < n; i++, z += SIZE, w += SIZE, change += SIZE) {
        double dz[SIZE];
        dde_radau_to_values(change, dz);
        DDE_QUAD(w) += DDE_QUAD_IN(change);
        DDE_QUAD(w + 4) += DDE_QUAD_IN(change + 4);
        DDE_QUAD(z) += DDE_QUAD(dz);
        DDE_QUAD(z + 4) += DDE_QUAD(dz + 4);
        const double size = dde_larger(fabs(y[i]), fabs(y[i] + z[NODES - 1]));
        const double weight = 1 / (absolute[i] + relative[i] * size);
        const dde_quad low = DDE_QUAD(dz) * weight, high = DDE_QUAD(dz + 4) * weight;
        const dde_quad squares = low * low + high * high;
        const double sum = (squares[0] + squares[2]) + (squares[1] + squares[3]);
        largest = dde_larger(sum, largest);
        total += sum;
    }
    return isnan(total) ? total : largest;
}

INLINE double correct(dde_integrator *it, int dense) {
    double *change = it->implicit->change;
    evaluate_nodes(it, dense);
    it->stats.evaluations += NODES;
    find_residual(it, dense, change);
    dde_newton_solve(it, dense, change);
    const double square = apply(it, dense, change);
    follow_correction(it, dense);
    return sqrt(square);
}

/* Gives 0, or what the attempt then gives. */
INLINE double iterate(dde_integrator *it, int dense) {
    struct dde_implicit *implicit = it->implicit;
    double previous = 0;
    implicit->rate = 0;
    for (int k = 0; k < MOST_ITERATIONS; k++) {
        const double size = correct(it, dense);
        if (isnan(size)) {
            return size;
        }
        implicit->iterations = k + 1;
        const double rate = k > 0 ? dde_larger(FASTEST_RATE, size / previous) : FIRST_RATE;
        if (k > 0 && rate > NOISY_RATE && size < MOST_NOISE && size < dde_newton_noise(it)) {
            return 0;
        }
        /* Corrections within the tolerance may be rounding, which says nothing of the step. */
        implicit->rate = k > 0 && size > 1 ? dde_larger(rate, implicit->rate) : implicit->rate;
        if (size < NEWTON_SHARE || size * rate < NEWTON_SHARE * (1 - rate)) {
            return 0;
        }
        /* A state that starts at zero, or a tangent, may settle one iteration after the rest. */
        if (k > 1 && !(size < SLOWEST_RATE * previous)) {
            return size < STALLED_SHARE ? 0 : DDE_DIVERGED;
        }
        previous = size;
    }
    return DDE_DIVERGED;
}

/* Fills y_new and the values at the check, and leaves the probes in `filtered`. */
INLINE void probe(dde_integrator *it, int dense) {
    const struct dde_implicit *implicit = it->implicit;
    const int n = width_of(it, dense);
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        const double *z = implicit->z + SIZE * i;
        dde_quad probes = z[0] * implicit->probes[0];
#pragma GCC unroll 6
        for (int j = 1; j < NODES; j++) {
            probes += z[j] * implicit->probes[j];
        }
        implicit->filtered[i] = probes;
        it->work[i] = it->y[i] + probes[DDE_PROBE_RISE];
        it->y_new[i] = it->y[i] + z[NODES - 1];
    }
}

INLINE double filtered_defect(const dde_integrator *it, int dense) {
    dde_quad *defects = it->implicit->filtered;
    const int n = width_of(it, dense);
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        defects[i] = it->h * (dde_quad){it->f[i], it->slopes[i]} - defects[i];
    }
    for (int first = 0; first < n; first += dense ? dense : it->n) {
        dde_newton_filter(it, dense, defects + first);
    }
    double size = 0, total = 0; /* the second is NaN if anything is */
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        const double at_start = DDE_RADAU_START_WEIGHT * fabs(defects[i][DDE_PROBE_START]);
        const double at_check = fabs(defects[i][DDE_PROBE_SLOPE]);
        size =
            dde_larger(size, dde_larger(at_start, at_check) / dde_allowance(it, i, it->y_new[i]));
        total += 0 * (at_start + at_check + it->f_new[i]);
    }
    return size + total;
}

/* From the guess and the factored matrix, the rest of an attempt. */
INLINE double collocate(dde_integrator *it, int dense) {
    const double outcome = iterate(it, dense);
    if (outcome != 0) {
        return outcome;
    }
    const int n = width_of(it, dense);
    probe(it, dense);
    evaluate_checks(it, dense);
    it->stats.evaluations += 2;
    for (int i = 0; i < n; i += 4) {
        dde_radau_fit(n - i, it->y + i, it->implicit->z + SIZE * i, it->trial->p + i * DDE_TERMS);
    }
    it->ahead = it->trial;
    return filtered_defect(it, dense);
}
