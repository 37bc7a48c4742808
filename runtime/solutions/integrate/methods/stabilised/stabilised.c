/* The Runge-Kutta-Chebyshev method of order 2 (Sommeijer, Shampine and Verwer, 1997).
 *
 * Diffusion on a large grid is too stiff for the usual explicit method, and its matrices are too
 * large for the implicit one. Here the stages follow the recurrence of the Chebyshev polynomials,
 * so that s of them are stable for decay rates up to 0.65 s^2/h. Each step takes as many as the
 * Jacobian asks for, and keeps only three.
 *
 * The lags are read at the start, the middle and the end of the step, and a parabola gives them at
 * the stages. One that is shorter than the step reads the last step's cubic, continued. */
#include "solutions/integrate/methods/stabilised/stabilised.h"

#include "base/linalg/vector.h"

enum {
    MOST_STAGES = 250, /* beyond these, rounding grows within a step */
    POWER_ITERATIONS = 20,
    LAG_SAMPLES = 3 /* the first rows of the inputs; the next ones hold the stages */
};

/* The rows of it->stages. */
enum {
    SLOPE,
    RADIUS, /* its first item bounds the rates; 0 until that is known */
    ROW_SUMS
};

static const double DAMPING = 2.0 / 13;
static const double STAGES_SQUARED = 1.54; /* for each unit of the step times the fastest rate */
static const double MARGIN = 1.1;          /* for the growth of that rate between surveys */

static double *vector(const dde_integrator *it, int row) {
    return it->stages + (size_t)row * dde_padded(it->width);
}

/* gains[a*n + b] is the largest row sum of |J| from field b to field a. */
static void measure_gains(const dde_integrator *it, int n, double *gains) {
    const int size = it->options.field_size;
    double *sums = vector(it, ROW_SUMS);
    for (int b = 0; b < n; b++) {
        dde_fill(it->n, 0, sums);
        for (int e = 0; e < it->n_entries; e++) {
            const dde_coupling at = it->entries[e];
            if (at.state >= b * size && at.state < (b + 1) * size && isfinite(it->jacobian[e])) {
                sums[at.equation] += fabs(it->jacobian[e]);
            }
        }
        for (int a = 0; a < n; a++) {
            gains[a * n + b] = dde_max_norm(size, sums + a * size);
        }
    }
}

/* The spectral radius of those gains bounds that of J, whatever the units of the fields. For any
 * positive v it is at most the largest ratio of gains*v to v, and power iteration sharpens that. */
static double fastest_rate(const dde_integrator *it) {
    const int n = it->n / it->options.field_size;
    dde_pool scratch = {0};
    double *gains = DDE_NEW(&scratch, double, n *(n + 2)), bound = NAN;
    if (gains) {
        double *v = gains + n * n, *next = v + n;
        measure_gains(it, n, gains);
        dde_fill(n, 1, v);
        for (int k = 0; k < POWER_ITERATIONS; k++) {
            bound = DBL_MIN;
            for (int a = 0; a < n; a++) {
                next[a] = dde_dot(n, gains + a * n, v);
                bound = fmax(bound, next[a] / v[a]);
            }
            for (int a = 0; a < n; a++) {
                v[a] = fmax(next[a] / bound, DBL_EPSILON * v[a] + DBL_MIN) * (1 + DBL_EPSILON);
            }
        }
    }
    dde_pool_free(&scratch);
    return MARGIN * bound;
}

static void sample_lags(dde_integrator *it) {
    if (it->is_smooth) {
        it->ahead = dde_ring_last(&it->ring);
    } else {
        dde_guess_line(it, NULL);
    }
    for (int k = 0; k < LAG_SAMPLES; k++) {
        const double offset = it->h * k / (LAG_SAMPLES - 1);
        for (int j = 0; j < it->n_readers && it->n_varying == 0; j++) {
            if (it->readers[j].role != DDE_LAG_INSTANT) {
                dde_read_lag(it, &it->readers[j], it->t, offset - it->readers[j].length,
                             dde_row(it, k));
            }
        }
        if (it->n_varying > 0) {
            dde_fill_inputs(it, offset, it->y, dde_row(it, k));
        }
    }
}

/* out = the sum of five vectors with these weights. */
DDE_CLONED void combine(int n, const double *w, const double *const *v, double *out) {
    int i = 0;
    for (; i + 4 <= n; i += 4) {
        DDE_QUAD(out + i) = w[0] * DDE_QUAD_IN(v[0] + i) + w[1] * DDE_QUAD_IN(v[1] + i) +
                            w[2] * DDE_QUAD_IN(v[2] + i) + w[3] * DDE_QUAD_IN(v[3] + i) +
                            w[4] * DDE_QUAD_IN(v[4] + i);
    }
    for (; i < n; i++) {
        out[i] = w[0] * v[0][i] + w[1] * v[1][i] + w[2] * v[2][i] + w[3] * v[3][i] + w[4] * v[4][i];
    }
}

/* The row u holds the states at the fraction s of the step. */
static void evaluate(dde_integrator *it, double s, double *u, double *f) {
    const double weights[] = {(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1), 0, 0};
    const double *first = dde_row(it, 0) + it->n;
    const double *const samples[] = {first, first + it->stride, first + 2 * it->stride, first,
                                     first};
    combine(it->model->n_slots - it->n, weights, samples, u + it->n);
    for (int j = 0; j < it->n_instant; j++) {
        u[it->instant[j]] = u[it->model->slots[it->instant[j]].state];
    }
    it->model->rhs(it->t + s * it->h, u, it->c, f);
    it->stats.evaluations++;
}

/* A Chebyshev polynomial and its first two derivatives, at one point. */
typedef struct {
    double value, slope, bend;
} chebyshev;

static chebyshev next_degree(chebyshev last, chebyshev before, double x) {
    return (chebyshev){2 * x * last.value - before.value,
                       2 * x * last.slope - before.slope + 2 * last.value,
                       2 * x * last.bend - before.bend + 4 * last.slope};
}

/* Leaves the end of the step in y_new and f_new. The names are those of the paper. */
static void take_stages(dde_integrator *it, int count) {
    const double w0 = 1 + DAMPING / (count * count), h = it->h;
    chebyshev T[MOST_STAGES + 1] = {{1, 0, 0}, {w0, 1, 0}};
    double b[MOST_STAGES + 1], c[MOST_STAGES + 1] = {0};
    for (int j = 2; j <= count; j++) {
        T[j] = next_degree(T[j - 1], T[j - 2], w0);
        b[j] = T[j].bend / (T[j].slope * T[j].slope);
    }
    b[0] = b[1] = 1 / (4 * w0 * w0);
    const double w1 = T[count].slope / T[count].bend;
    double *f = vector(it, SLOPE), *last = dde_row(it, LAG_SAMPLES);
    const double *before = it->y;
    c[1] = b[1] * w1;
    combine(it->n, (double[]){1, h * c[1], 0, 0, 0},
            (const double *[]){it->y, it->f, it->y, it->y, it->y}, last);
    for (int j = 2; j <= count; j++) {
        const double mu = 2 * w0 * b[j] / b[j - 1], nu = -b[j] / b[j - 2], mu_f = mu * w1 / w0;
        const double gamma = -(1 - b[j - 1] * T[j - 1].value) * mu_f;
        double *next = dde_row(it, LAG_SAMPLES + (j - 1) % 2);
        evaluate(it, c[j - 1], last, f);
        combine(it->n, (double[]){mu, nu, 1 - mu - nu, h * mu_f, h * gamma},
                (const double *[]){last, before, it->y, f, it->f}, next);
        c[j] = mu * c[j - 1] + nu * c[j - 2] + mu_f + gamma;
        before = last;
        last = next;
    }
    evaluate(it, 1, last, it->f_new);
    dde_copy(it->n, last, it->y_new);
}

/* Fits Hermite's cubic to one field, and gives its error over the tolerance. The estimate is the
 * paper's, and is measured against the field's largest value. */
DDE_CLONED double conclude_field(dde_integrator *it, int first) {
    double error = 0, size = 0, total = 0; /* the last is NaN if anything is */
    for (int i = first; i < first + it->options.field_size; i++) {
        const double rise = it->y_new[i] - it->y[i], start = it->h * it->f[i];
        const double cubic = start + it->h * it->f_new[i] - 2 * rise;
        DDE_QUAD(it->trial->p + i * DDE_TERMS) =
            (dde_quad){it->y[i], start, rise - start - cubic, cubic};
        DDE_QUAD(it->trial->p + i * DDE_TERMS + 4) = (dde_quad){0};
        error = dde_larger(error, fabs(cubic));
        size = dde_larger(size, dde_larger(fabs(it->y[i]), fabs(it->y_new[i])));
        total += 0 * cubic;
    }
    return 0.4 * error / (it->options.rtol * size + it->options.atol + DBL_MIN) + total;
}

/* Step control expects a method of order 7, so the error is raised to the power that fits it. */
double dde_stabilised_attempt(dde_integrator *it) {
    double *radius = vector(it, RADIUS);
    *radius = it->scales.age == 0 || *radius == 0 ? fastest_rate(it) : *radius;
    const double count = 1 + sqrt(1 + STAGES_SQUARED * it->h * *radius);
    if (!(count <= MOST_STAGES)) {
        return DDE_DIVERGED;
    }
    sample_lags(it);
    take_stages(it, (int)count);
    double error = 0;
    for (int first = 0; first < it->n && !isnan(error); first += it->options.field_size) {
        error = dde_larger(error, conclude_field(it, first));
    }
    return pow(error, 8.0 / 3);
}
