/* The phase of det Delta is the sum of the phases of its pivots. If each pivot is known to keep to
 * a half-plane, its phase has no whole turns in doubt, and so nor has the sum. Two properties
 * ensure that, since Schur complements inherit them (Horn and Johnson, 1991).
 *
 * If the numerical range of Delta lies in a half-plane, so does every pivot.
 *
 * Let "own" be the undelayed diagonal. If diag|z - own|, less the bounds on all other terms, is an
 * M-matrix, then every pivot is within a right angle of its z - own, as in spectrum/bound.c. That
 * test needs no choice of units, so it suits long chains. */
#include "rest/spectrum/sparse/pivots.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"

static const double SHRUNK = 1 - 1e-9; /* the diagonal, so that rounding cannot pass the test */

static bool is_own(const dde_linear *block, const dde_entry *entry) {
    return entry->row == entry->column &&
           dde_symbol_bound_at(&block->operators[entry->op], 0).age == 0;
}

dde_pivots dde_pivots_new(const dde_linear *block, dde_pool *pool) {
    const dde_pivots p = {dde_delta_new(block, pool), dde_sparse_delta_new(block, pool),
                          DDE_NEW(pool, double, block->n), DDE_NEW(pool, double, block->n)};
    if (pool->failed) {
        return p;
    }
    dde_sparse_lu_pivot_on_diagonal(p.matrix.lu);
    for (const dde_entry *e = block->entries; e < block->entries + block->n_entries; e++) {
        if (is_own(block, e)) {
            p.own[e->row] += e->value * creal(dde_symbol_at(&block->operators[e->op], 0).value);
        }
    }
    return p;
}

static double phase_at(dde_pivots *p, double complex z) {
    return dde_sparse_delta_factor(&p->matrix, &p->delta, z, 0)
               ? dde_sparse_lu_phase_near(p->matrix.lu, p->angles)
               : NAN;
}

double dde_phase_in_sector(dde_pivots *pivots, double complex z, double angle) {
    dde_fill(pivots->delta.linear.n, angle, pivots->angles);
    return phase_at(pivots, z);
}

bool dde_is_dominated(dde_pivots *pivots, double complex z) {
    const dde_linear *block = &pivots->delta.linear;
    dde_sparse_delta *matrix = &pivots->matrix;
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        const double size = dde_symbol_bound_at(&block->operators[entry->op], creal(z)).size;
        matrix->entries[e] = is_own(block, entry) ? 0 : -fabs(entry->value) * size;
    }
    for (int i = 0; i < block->n; i++) {
        matrix->entries[block->n_entries + i] =
            SHRUNK * hypot(cimag(z), fmax(0, creal(z) - pivots->own[i]));
        pivots->angles[i] = 0;
    }
    const bool is_regular = dde_sparse_lu_factor(matrix->lu, (const double *)matrix->entries);
    dde_charge(dde_factoring_work(matrix->lu, block->n));
    return is_regular && !isnan(dde_sparse_lu_phase_near(matrix->lu, pivots->angles));
}

double dde_dominated_phase(dde_pivots *pivots, double complex z) {
    for (int i = 0; i < pivots->delta.linear.n; i++) {
        pivots->angles[i] = carg(z - pivots->own[i]);
    }
    return phase_at(pivots, z);
}
