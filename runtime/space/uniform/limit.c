/* A bound on the modes from their limit as the wavenumber grows: a regular perturbation in 1/s,
 * where s = k^2. It serves where dominance fails, as for a state that does not move, or for
 * movement by a memory that fades.
 *
 * Divide each row of Delta(z, k) by its highest power of s. What is left as s grows is M(z), and
 * the rest E is of order 1/s. No root lies at z if |M^-1| |E| has a spectral radius below 1. That
 * is tested in steps up a vertical line, to a height above which z itself dominates. Then no root
 * crosses the line for any s from s0 on, so all those modes have as many on its right as one has.
 */
#include "space/uniform/comparison.h"

#include "base/linalg/dense.h"
#include "base/linalg/m_matrix.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/delta.h"

enum {
    MOST_STEPS = 20000,
    OCTAVES = 60, /* each way from 1, in which the height is sought */
    LEAST_STEPS = 8,
    ROOM = 8 /* the change of M within a step takes at most one in this many parts of the margin */
};

typedef struct {
    const dde_comparison *m;
    dde_delta delta;
    double complex *matrix, *inverse;
    double *slopes; /* bounds on the entries of M' along the line */
    double *change; /* work space */
    double omega, step;
} sweep;

/* A bound on an entry of M(z) - M(z0) + E(z) within the step, for s >= s0. */
static double change_in(const sweep *w, int i, int j, double s0) {
    const dde_comparison *m = w->m;
    double sum = w->step * w->slopes[i + j * m->n];
    for (int p = 0; p < m->order[i]; p++) {
        const double own = fabs(m->diagonal[p][i]) + (p == 0 ? w->omega + w->step : 0);
        sum += (m->coupling[p][i + j * m->n] + (i == j ? own : 0)) * pow(s0, p - m->order[i]);
    }
    return sum;
}

static bool is_regular_from(const void *context, double s0) {
    const sweep *w = context;
    const int n = w->m->n;
    for (int j = 0; j < n; j++) {
        double *column = w->change + j * n;
        dde_fill(n, 0, column);
        column[j] = 1;
        for (int k = 0; k < n; k++) {
            const double change = change_in(w, k, j, s0);
            for (int i = 0; change != 0 && i < n; i++) {
                column[i] -= cabs(w->inverse[i + k * n]) * change;
            }
        }
    }
    return dde_is_m_matrix(n, w->change);
}

static bool invert(sweep *w) {
    const int n = w->m->n;
    const double complex z = w->m->line + I * w->omega;
    double complex direction = 0;
    dde_delta_move(&w->delta, z);
    for (int k = 0; k < n * n; k++) {
        w->matrix[k] = k % (n + 1) == 0 && w->m->order[k / n] == 0 ? z : 0;
    }
    const dde_linear *leading = &w->m->leading;
    for (const dde_entry *e = leading->entries; e < leading->entries + leading->n_entries; e++) {
        w->matrix[e->row + e->column * n] -= e->value * w->delta.values[e->op];
    }
    return dde_complex_invert(n, w->matrix, w->inverse, &direction);
}

static void bound_slopes(const sweep *w) {
    const dde_linear *leading = &w->m->leading;
    for (int i = 0; i < leading->n; i++) {
        w->slopes[i + i * leading->n] = w->m->order[i] == 0;
    }
    for (const dde_entry *e = leading->entries; e < leading->entries + leading->n_entries; e++) {
        const dde_symbol_bound bound = dde_symbol_bound_at(&leading->operators[e->op], w->m->line);
        w->slopes[e->row + e->column * leading->n] += fabs(e->value) * bound.size * bound.age;
    }
}

/* Sets m->height, and gives the last mode that is not dominated above it. */
static int find_height(dde_comparison *m) {
    for (int octave = -OCTAVES; octave < OCTAVES; octave++) {
        m->height = ldexp(1, octave);
        if (dde_is_dominant_from(m, dde_furthest_square(m->unit))) {
            m->height *= 2;
            return dde_comparison_last(m);
        }
    }
    return DDE_NONE;
}

static bool choose_step(sweep *w, double height) {
    w->step = ROOM * fmin(2 * w->step, height / LEAST_STEPS);
    for (int k = 0; k < OCTAVES; k++, w->step /= 2) {
        if (is_regular_from(w, INFINITY)) {
            w->step /= ROOM;
            return true;
        }
    }
    return false;
}

int dde_last_mode_by_limit(const dde_comparison *comparison, dde_pool *pool) {
    dde_comparison m = *comparison;
    const int size = m.n * m.n;
    sweep w = {&m,
               dde_delta_new(&m.leading, pool),
               DDE_NEW(pool, double complex, size),
               DDE_NEW(pool, double complex, size),
               DDE_NEW(pool, double, size),
               DDE_NEW(pool, double, size),
               .step = INFINITY};
    int last = pool->failed ? DDE_NONE : find_height(&m);
    if (last != DDE_NONE) {
        bound_slopes(&w);
    }
    for (int k = 0; last != DDE_NONE && w.omega < m.height; k++, w.omega += w.step) {
        if (k == MOST_STEPS || !invert(&w) || !choose_step(&w, m.height)) {
            return DDE_NONE;
        }
        if (!is_regular_from(&w, pow((last + 1) * m.unit, 2))) {
            last = dde_last_mode_before(is_regular_from, &w, m.unit);
        }
    }
    return last;
}
