/* The discrete cosine transform by a real Fourier transform of the same size N (Makhoul, 1980).
 * The even points in order and then the odd ones in reverse have the transform
 *
 *     V[m] = exp(i pi m/(2 N)) (a[m] - i a[N - m]) N/2,   V[0] = a[0] N.
 *
 * GSL stores V[0], then the real and imaginary parts of each V[m] below N/2, then the real V[N/2].
 * Its transforms, unlike FFTW's planner, share nothing with other threads or with a host program.
 */
#include "space/fields/cosines/transform.h"

#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <math.h>

struct dde_cosines {
    int size;
    gsl_fft_real_wavetable *forward;
    gsl_fft_halfcomplex_wavetable *backward;
    gsl_fft_real_workspace *workspace;
    double *turns; /* cos(pi m/(2 N)), which is also the sine for N - m */
    double *terms, *data;
};

dde_status dde_cosines_new(dde_cosines **cosines, int size, dde_pool *pool, dde_log *log) {
    dde_cosines *made = *cosines = DDE_NEW(pool, dde_cosines, 1);
    double *turns = DDE_NEW(pool, double, size), *terms = DDE_NEW(pool, double, size);
    double *data = DDE_NEW(pool, double, size);
    if (pool->failed) {
        return dde_no_memory(log);
    }
    for (int m = 0; m < size; m++) {
        turns[m] = cos(M_PI_2 * m / size);
    }
    *made = (dde_cosines){.size = size,
                          .forward = gsl_fft_real_wavetable_alloc((size_t)size),
                          .backward = gsl_fft_halfcomplex_wavetable_alloc((size_t)size),
                          .workspace = gsl_fft_real_workspace_alloc((size_t)size),
                          .turns = turns,
                          .terms = terms,
                          .data = data};
    return made->forward && made->backward && made->workspace ? DDE_OK : dde_no_memory(log);
}

void dde_cosines_free(dde_cosines *cosines) {
    if (cosines) {
        gsl_fft_real_wavetable_free(cosines->forward);
        gsl_fft_halfcomplex_wavetable_free(cosines->backward);
        gsl_fft_real_workspace_free(cosines->workspace);
    }
}

/* Writes terms[0] + 2 sum terms[m] cos(m pi s), times `odd_sign` at the odd points. */
static void sum_terms(dde_cosines *cosines, double odd_sign, double *points) {
    const int size = cosines->size;
    const double *terms = cosines->terms, *turns = cosines->turns;
    double *data = cosines->data;
    data[0] = terms[0];
    for (int m = 1, n = size - 1; m < n; m++, n--) {
        data[2 * m - 1] = turns[m] * terms[m] + turns[n] * terms[n];
        data[2 * m] = turns[n] * terms[m] - turns[m] * terms[n];
    }
    if (size % 2 == 0) {
        data[size - 1] = M_SQRT2 * terms[size / 2];
    }
    gsl_fft_halfcomplex_backward(data, 1, (size_t)size, cosines->backward, cosines->workspace);
    for (int j = 0; 2 * j < size; j++) {
        points[2 * j] = data[j];
    }
    for (int j = 0; 2 * j + 1 < size; j++) {
        points[2 * j + 1] = odd_sign * data[size - 1 - j];
    }
}

/* An odd order gives sines, and at point j, sin(m pi s) = (-1)^j cos((N - m) pi s). */
void dde_cosines_to_points(dde_cosines *cosines, const double *modes, int order, double unit,
                           double scale, double *points) {
    const int size = cosines->size, is_odd = order % 2;
    const double half = (order + 1) / 2 % 2 ? -scale / 2 : scale / 2;
    cosines->terms[0] = order == 0 ? scale * modes[0] : 0;
    for (int m = 1; m < size; m++) {
        double term = half * modes[m];
        for (int k = 0; k < order; k++) {
            term *= m * unit;
        }
        cosines->terms[is_odd ? size - m : m] = term;
    }
    sum_terms(cosines, is_odd ? -1 : 1, points);
}

void dde_cosines_to_modes(dde_cosines *cosines, const double *points, double scale, double *modes) {
    const int size = cosines->size;
    const double *turns = cosines->turns, factor = scale / size;
    double *data = cosines->data;
    for (int j = 0; j < size; j++) {
        data[j % 2 ? size - 1 - j / 2 : j / 2] = points[j];
    }
    gsl_fft_real_transform(data, 1, (size_t)size, cosines->forward, cosines->workspace);
    modes[0] = factor * data[0];
    for (int m = 1, n = size - 1; m < n; m++, n--) {
        modes[m] = 2 * factor * (turns[m] * data[2 * m - 1] + turns[n] * data[2 * m]);
        modes[n] = 2 * factor * (turns[n] * data[2 * m - 1] - turns[m] * data[2 * m]);
    }
    if (size % 2 == 0) {
        modes[size / 2] = M_SQRT2 * factor * data[size - 1];
    }
}

/* Clenshaw's (1955) recurrence, as cos(m a) is a Chebyshev polynomial in cos(a). Four places go
 * side by side, since each term waits for the one before. */
void dde_cosines_evenly(int size, const double *modes, int count, double *values) {
    enum {
        WIDTH = 4
    };
    for (int first = 0; first < count; first += WIDTH) {
        double c[WIDTH], last[WIDTH] = {0}, before[WIDTH] = {0};
        for (int j = 0; j < WIDTH; j++) {
            c[j] = cos(M_PI * (first + j) / (count - 1));
        }
        for (int m = size - 1; m > 0; m--) {
            for (int j = 0; j < WIDTH; j++) {
                const double next = (modes[m] - before[j]) + 2 * c[j] * last[j];
                before[j] = last[j];
                last[j] = next;
            }
        }
        for (int j = 0; j < WIDTH && first + j < count; j++) {
            values[first + j] = modes[0] + c[j] * last[j] - before[j];
        }
    }
}
