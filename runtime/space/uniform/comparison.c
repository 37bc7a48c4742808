/* Generalised diagonal dominance (Horn and Johnson, 1991), for all wavenumbers from one on.
 *
 * Let s = k^2. At a root z on or right of a given line, row i of Delta(z, k) v = 0 gives
 *
 *     diagonal_i(s) |v_i| <= sum_j coupling_ij(s) |v_j|.
 *
 * The diagonal has the state's undelayed loss and diffusion. The couplings bound all other terms,
 * whatever their lags. If the suprema of coupling/diagonal over s >= s0 make a matrix of spectral
 * radius below 1, only v = 0 is left, so no mode from s0 on has such a root.
 *
 * The rows of immobile states gain nothing from s. They may be solved for exactly instead, which
 * makes this the small-gain theorem (Zames, 1966). */
#include "space/uniform/comparison.h"

#include "base/linalg/dense.h"
#include "base/linalg/m_matrix.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/blocks.h"
#include "rest/spectrum/delta.h"

enum {
    FURTHEST_MODE = 1 << 24, /* by then only the highest power of s counts */
    MOST_FREQUENCIES = 20000
};

/* The share by which the immobile block's inverse may change between two frequencies. */
static const double STEP_CHANGE = 0.02;

static void add_entry(dde_comparison *m, dde_entry entry, int power, dde_symbol_bound bound) {
    if (entry.value != 0 && power > 0) {
        m->is_immobile[entry.row] = false;
        m->has_memory |= bound.age > 0;
    }
    if (entry.value != 0 && power == 0) {
        m->at_rest[entry.row + entry.column * m->n] += entry.value;
        m->age = fmax(m->age, bound.age);
    }
    if (entry.row == entry.column && bound.age == 0) {
        m->diagonal[power][entry.row] -= power % 2 ? -entry.value : entry.value;
    } else if (entry.value != 0) {
        m->coupling[power][entry.row + entry.column * m->n] += fabs(entry.value) * bound.size;
    }
}

static void fill(dde_comparison *m, const dde_model *table, const double *first,
                 const dde_operator *operators, double line) {
    for (int e = 0; e < table->d_slot.count; e++) {
        const dde_modal_entry at = dde_modal_entry_of(table, e);
        if (at.power != DDE_NONE) {
            const dde_slot slot = table->slots[at.slot];
            add_entry(m, (dde_entry){at.equation, slot.state, slot.lag, first[e]}, at.power,
                      dde_symbol_bound_at(&operators[slot.lag], line));
        }
    }
}

dde_status dde_comparison_init(dde_comparison *comparison, const dde_system *system,
                               const double *x, double line, dde_pool *pool, dde_log *log) {
    const dde_model table = dde_field_table(system->model);
    const int n = table.n_states;
    dde_comparison m = {.n = n,
                        .unit = dde_wavenumber(system, 1),
                        .is_immobile = DDE_NEW(pool, bool, n),
                        .at_rest = DDE_NEW(pool, double, n *n),
                        .work = DDE_NEW(pool, double, n *n)};
    for (int p = 0; p < DDE_POWERS; p++) {
        m.diagonal[p] = DDE_NEW(pool, double, n);
        m.coupling[p] = DDE_NEW(pool, double, n *n);
    }
    double *u = DDE_NEW(pool, double, table.n_inputs);
    double *first = DDE_NEW(pool, double, table.d_slot.count);
    dde_linear linear;
    DDE_TRY(dde_linearise(system, x, pool, log, &linear));
    for (int i = 0; i < n; i++) {
        m.is_immobile[i] = true;
        m.diagonal[0][i] = line;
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

/* A lower bound on diagonal_i(s)/s^power for all s >= s0, or 0. It is the value at s0 of terms that
 * only rise with s: positive ones of a lower power fall, so they are dropped. The term in s may be
 * negative if that in s^2 outweighs it. */
static double least_diagonal(const dde_comparison *m, int i, int power, double s0) {
    if (m->diagonal[2][i] < 0 || m->diagonal[2][i] * s0 + m->diagonal[1][i] < 0) {
        return 0;
    }
    double sum = 0;
    for (int p = 0; p < DDE_POWERS; p++) {
        sum += (p < power ? fmin(m->diagonal[p][i], 0) : m->diagonal[p][i]) * pow(s0, p - power);
    }
    return fmax(sum, 0);
}

/* Row i of the identity minus the gains. False if one of them has no bound. */
static bool fill_gains(const dde_comparison *m, int i, double s0) {
    for (int j = 0; j < m->n; j++) {
        m->work[i + j * m->n] = i == j;
    }
    for (int p = 0; p < DDE_POWERS; p++) {
        const double diagonal = least_diagonal(m, i, p, s0);
        for (int j = 0; j < m->n; j++) {
            const double coupling = m->coupling[p][i + j * m->n];
            if (diagonal == 0 && (coupling != 0 || p == 0)) {
                return false;
            }
            m->work[i + j * m->n] -= coupling == 0 ? 0 : coupling / diagonal;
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
        if (excludes_from(context, middle * unit * middle * unit)) {
            hi = middle;
        } else {
            lo = middle;
        }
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

/* The suprema of the entries of |Delta^-1| over the imaginary axis. For a stable block they bound
 * it on the right too, by the maximum principle. Within a step, the Neumann series keeps the change
 * below STEP_CHANGE/(1 - STEP_CHANGE) times the norm. */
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
            gains[k] = fmax(gains[k], cabs(inverse[k]) + norm * STEP_CHANGE / (1 - STEP_CHANGE));
        }
        at_zero = step == 0 ? norm : at_zero;
        omega += STEP_CHANGE / (norm * slope);
        if ((omega - size) * at_zero * STEP_CHANGE > 1) { /* beyond, the first margin covers it */
            return true;
        }
    }
    return false;
}

bool dde_comparison_eliminate(dde_comparison *comparison, const dde_linear *block, dde_pool *pool) {
    const int n = comparison->n;
    double *gains = DDE_NEW(pool, double, block->n * block->n), *coupling = comparison->coupling[0];
    const double *inputs = DDE_COPY(pool, double, coupling, n *n);
    if (pool->failed || !sweep_inverse(block, gains, pool)) {
        return false;
    }
    const bool *is_immobile = comparison->is_immobile;
    for (int i = 0, row = 0; i < n; row += is_immobile[i++]) {
        for (int j = 0; is_immobile[i] && j < n; j++) {
            comparison->diagonal[0][i] = 1;
            coupling[i + j * n] = 0;
            for (int r = 0, column = 0; !is_immobile[j] && r < n; column += is_immobile[r++]) {
                coupling[i + j * n] +=
                    is_immobile[r] ? gains[row + column * block->n] * inputs[r + j * n] : 0;
            }
        }
    }
    return true;
}
