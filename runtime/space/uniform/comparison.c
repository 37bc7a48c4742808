/* Generalised diagonal dominance (Horn and Johnson, 1991), for all wavenumbers from one on.
 *
 * Each row of Delta(z, k) v = 0 bounds |v_i| by the other entries, with gains rest_ij(s)/own_i(s).
 * If their suprema over s >= s0 make a matrix K of spectral radius below 1, only v = 0 is left. The
 * rows of states that stay still gain nothing from s, so they may be solved for exactly instead,
 * which makes this the small-gain theorem (Zames, 1966). */
#include "space/uniform/comparison.h"

#include "base/linalg/dense.h"
#include "base/linalg/m_matrix.h"
#include "base/linalg/vector.h"
#include "model/tensor.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/delta.h"

enum {
    FURTHEST_MODE = 1 << 24, /* by then only the highest power of s counts */
    MOST_FREQUENCIES = 20000
};

/* The share by which the inverse of the still block may change from one frequency to the next. */
static const double DRIFT = 0.02;

static void add_entry(dde_comparison *m, dde_entry entry, int power, dde_symbol_bound bound) {
    if (entry.value != 0 && power > 0) {
        m->is_still[entry.row] = false;
        m->has_memory |= bound.age > 0;
    }
    if (entry.value != 0 && power == 0) {
        m->at_rest[entry.row + entry.column * m->n] += entry.value;
        m->age = fmax(m->age, bound.age);
    }
    if (entry.row == entry.column && bound.age == 0) {
        m->own[power][entry.row] -= power % 2 ? -entry.value : entry.value;
    } else if (entry.value != 0) {
        m->rest[power][entry.row + entry.column * m->n] += fabs(entry.value) * bound.size;
    }
}

/* No mean and no odd derivative is in the linearisation of a mode above 0. */
static void fill(dde_comparison *m, const dde_model *table, const double *first,
                 const dde_operator *operators, double line) {
    for (int e = 0; e < table->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(table, e);
        const dde_field_slot *field = dde_field_of(table, at.slot);
        if (at.equation < m->n && (!field || (field->order > 0 && field->order % 2 == 0))) {
            const int lag = field ? table->slots[field->source].lag : at.lag;
            add_entry(m, (dde_entry){at.equation, at.state, lag, first[e]},
                      field ? field->order / 2 : 0, dde_symbol_bound_at(&operators[lag], line));
        }
    }
}

dde_status dde_comparison_init(dde_comparison *comparison, const dde_system *system,
                               const double *x, double line, dde_pool *pool, dde_log *log) {
    const dde_model table = dde_field_table(system->model);
    const int n = table.n_states;
    dde_comparison m = {.n = n,
                        .unit = M_PI / dde_space_length(system),
                        .is_still = DDE_NEW(pool, bool, n),
                        .at_rest = DDE_NEW(pool, double, n *n),
                        .work = DDE_NEW(pool, double, n *n)};
    for (int p = 0; p < DDE_POWERS; p++) {
        m.own[p] = DDE_NEW(pool, double, n);
        m.rest[p] = DDE_NEW(pool, double, n *n);
    }
    double *u = DDE_NEW(pool, double, table.n_inputs);
    double *first = DDE_NEW(pool, double, table.d_slot.count);
    dde_linear linear;
    DDE_TRY(dde_linearise(system, x, pool, log, &linear));
    for (int i = 0; i < n; i++) {
        m.is_still[i] = true;
        m.own[0][i] = line;
    }
    dde_fields_at_rest(system, x, u);
    dde_tensor_evaluate(&table.d_slot, 0, u, system->c, first);
    if (!dde_all_finite(table.d_slot.count, first)) {
        return dde_fail(log, "a term of movement in space has no derivative at the equilibrium");
    }
    fill(&m, &table, first, linear.operators, line);
    *comparison = m;
    return DDE_OK;
}

/* A lower bound on own_i(s)/s^power for all s >= s0, or 0. Each term that it keeps rises with s,
 * the linear one together with the quadratic. */
static double least_own(const dde_comparison *m, int i, int power, double s0) {
    if (m->own[2][i] < 0 || m->own[2][i] * s0 + m->own[1][i] < 0) {
        return 0;
    }
    double sum = 0;
    for (int p = 0; p < DDE_POWERS; p++) {
        sum += (p < power ? fmin(m->own[p][i], 0) : m->own[p][i]) * pow(s0, p - power);
    }
    return fmax(sum, 0);
}

static bool fill_gains(const dde_comparison *m, int i, double s0) {
    for (int j = 0; j < m->n; j++) {
        m->work[i + j * m->n] = i == j;
    }
    for (int p = 0; p < DDE_POWERS; p++) {
        const double own = least_own(m, i, p, s0);
        for (int j = 0; j < m->n; j++) {
            const double rest = m->rest[p][i + j * m->n];
            if (own == 0 && (rest != 0 || p == 0)) {
                return false;
            }
            m->work[i + j * m->n] -= rest == 0 ? 0 : rest / own;
        }
    }
    return true;
}

static bool is_dominant_from(const void *context, double s0) {
    const dde_comparison *m = context;
    for (int i = 0; i < m->n; i++) {
        if (!fill_gains(m, i, s0)) {
            return false;
        }
    }
    return dde_is_m_matrix(m->n, m->work);
}

int dde_last_mode_before(bool (*excludes_from)(const void *context, double s0), const void *context,
                         double unit) {
    int lo = 0, hi = 1;
    for (; !excludes_from(context, hi * unit * hi * unit); lo = hi, hi *= 2) {
        if (hi == FURTHEST_MODE) {
            return DDE_NONE;
        }
    }
    while (hi - lo > 1) {
        const int middle = (lo + hi) / 2;
        *(excludes_from(context, middle * unit * middle * unit) ? &hi : &lo) = middle;
    }
    return lo;
}

int dde_comparison_last(const dde_comparison *comparison) {
    return dde_last_mode_before(is_dominant_from, comparison, comparison->unit);
}

/* A bound on the slope of Delta along the axis, in the spectral norm. */
static double steepest(const dde_linear *block) {
    double sum = 1;
    for (const dde_entry *e = block->entries; e < block->entries + block->n_entries; e++) {
        const dde_symbol_bound bound = dde_symbol_bound_at(&block->operators[e->op], 0);
        sum += fabs(e->value) * bound.size * bound.age;
    }
    return sum;
}

/* The suprema of |Delta^-1| over the axis, which bound it on the right too. Within a step, the
 * Neumann series keeps the change below DRIFT/(1 - DRIFT) times the norm. */
static bool sweep_inverse(const dde_linear *block, double *gains, dde_pool *pool) {
    const int n = block->n;
    dde_delta delta = dde_delta_new(block, pool);
    double complex *matrix = DDE_NEW(pool, double complex, 2 * n * n), direction = 0;
    const double slope = steepest(block), size = dde_norm_bound(block, 0);
    double omega = 0, at_zero = 0;
    for (int step = 0; step < MOST_FREQUENCIES && !pool->failed; step++) {
        double complex *inverse = matrix + n * n;
        dde_delta_at(&delta, I * omega, matrix);
        if (!dde_complex_invert(n, matrix, inverse, &direction)) {
            return false;
        }
        const double norm = dde_norm(2 * n * n, (const double *)inverse);
        for (int k = 0; k < n * n; k++) {
            gains[k] = fmax(gains[k], cabs(inverse[k]) + norm * DRIFT / (1 - DRIFT));
        }
        at_zero = step == 0 ? norm : at_zero;
        omega += DRIFT / (norm * slope);
        if ((omega - size) * at_zero * DRIFT > 1) { /* the rest is within that first margin */
            return true;
        }
    }
    return false;
}

bool dde_comparison_resolve(dde_comparison *comparison, const dde_linear *block, dde_pool *pool) {
    const int n = comparison->n;
    double *gains = DDE_NEW(pool, double, block->n * block->n), *rest = comparison->rest[0];
    const double *inputs = DDE_COPY(pool, double, rest, n *n);
    if (pool->failed || !sweep_inverse(block, gains, pool)) {
        return false;
    }
    const bool *is_still = comparison->is_still;
    for (int i = 0, row = 0; i < n; row += is_still[i++]) {
        for (int j = 0; is_still[i] && j < n; j++) {
            comparison->own[0][i] = 1;
            rest[i + j * n] = 0;
            for (int r = 0, column = 0; !is_still[j] && r < n; column += is_still[r++]) {
                rest[i + j * n] +=
                    is_still[r] ? gains[row + column * block->n] * inputs[r + j * n] : 0;
            }
        }
    }
    return true;
}
