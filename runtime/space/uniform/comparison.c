/* Generalised diagonal dominance (Horn and Johnson, 1991), for all wavenumbers from one on.
 *
 * Let s = k^2. At a root z on or right of a given line, row i of Delta(z, k) v = 0 gives
 *
 *     diagonal_i(s) |v_i| <= sum_j coupling_ij(s) |v_j|.
 *
 * The diagonal has the state's undelayed loss and diffusion. The couplings bound all other terms,
 * whatever their lags. If the suprema of coupling/diagonal over s >= s0 make a matrix of spectral
 * radius below 1, only v = 0 is left, so no mode from s0 on has such a root. */
#include "space/uniform/comparison.h"

#include "base/linalg/m_matrix.h"
#include "base/linalg/vector.h"

enum {
    FURTHEST_MODE = 1 << 24
};

static void add_entry(dde_comparison *m, dde_entry entry, int power, dde_symbol_bound bound) {
    if (entry.value != 0 && power > 0) {
        m->order[entry.row] = power > m->order[entry.row] ? power : m->order[entry.row];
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

static void fill(dde_comparison *m, const dde_model *table, const double *first) {
    for (int e = 0; e < table->d_slot.count; e++) {
        const dde_modal_entry at = dde_modal_entry_of(table, e);
        if (at.power != DDE_NONE) {
            const dde_slot slot = table->slots[at.slot];
            add_entry(m, (dde_entry){at.equation, slot.state, slot.lag, first[e]}, at.power,
                      dde_symbol_bound_at(&m->leading.operators[slot.lag], m->line));
        }
    }
    for (int e = 0; e < table->d_slot.count; e++) {
        const dde_modal_entry at = dde_modal_entry_of(table, e);
        if (at.power != DDE_NONE && at.power == m->order[at.equation]) {
            const dde_slot slot = table->slots[at.slot];
            m->leading.entries[m->leading.n_entries++] =
                (dde_entry){at.equation, slot.state, slot.lag, at.power % 2 ? -first[e] : first[e]};
        }
    }
}

dde_status dde_comparison_init(dde_comparison *comparison, const dde_system *system,
                               const double *x, double line, dde_pool *pool, dde_log *log) {
    const dde_model table = dde_field_table(system->model);
    const int n = table.n_states;
    dde_comparison m = {.n = n,
                        .unit = dde_lowest_wavenumber(system),
                        .line = line,
                        .order = DDE_NEW(pool, int, n),
                        .at_rest = DDE_NEW(pool, double, n *n),
                        .work = DDE_NEW(pool, double, n *n)};
    for (int p = 0; p < DDE_POWERS; p++) {
        m.diagonal[p] = DDE_NEW(pool, double, n);
        m.coupling[p] = DDE_NEW(pool, double, n *n);
    }
    double *u = DDE_NEW(pool, double, table.n_inputs);
    double *first = DDE_NEW(pool, double, table.d_slot.count);
    dde_entry *entries = DDE_NEW(pool, dde_entry, table.d_slot.count);
    dde_linear linear;
    DDE_TRY(dde_linearise(system, x, pool, log, &linear));
    m.leading = (dde_linear){n, linear.n_operators, 0, linear.operators, entries, {0}};
    dde_fill(n, line, m.diagonal[0]);
    dde_fields_at_rest(system, x, u);
    dde_tensor_evaluate(&table.d_slot, 0, u, system->c, first);
    if (!dde_all_finite(table.d_slot.count, first)) {
        return dde_fail(log, "a term of movement in space has no derivative at the equilibrium");
    }
    fill(&m, &table, first);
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
        const double diagonal = hypot(least_diagonal(m, i, p, s0), p == 0 ? m->height : 0);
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

double dde_furthest_square(double unit) {
    return pow(FURTHEST_MODE * unit, 2);
}

bool dde_is_dominant_from(const void *comparison, double s0) {
    const dde_comparison *m = comparison;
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
    return dde_last_mode_before(dde_is_dominant_from, comparison, comparison->unit);
}
