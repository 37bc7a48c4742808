/* Where the roots of a block can lie, from the bounds on its symbols: by the numerical range, an
 * M-matrix test and Gershgorin's discs (Horn and Johnson, 1991). "Undelayed" terms are those whose
 * symbol is constant. */
#include "rest/spectrum/blocks.h"

#include "base/linalg/dense.h"
#include "base/linalg/m_matrix.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/delta.h"
#include "rest/spectrum/neutral.h"

#include <math.h>
#include <stdlib.h>

enum {
    N_CUTS = 3,
    MOST_CUTS = 7 /* by each factor */
};

/* The factors by which a bound on the frequency is lowered while it holds, from coarse to fine. */
static const double CUTS[N_CUTS] = {1e-3, 0.1, 0.7};
static const double HEADROOM = 1.01; /* keeps a root off the bound itself */

/* An entry times its symbol if that is constant, or else the bound on their size. */
typedef struct {
    bool is_undelayed;
    double value;
} term;

static term term_of(const dde_linear *block, const dde_entry *entry, double line) {
    const dde_operator *op = &block->operators[entry->op];
    const dde_symbol_bound bound = dde_symbol_bound_at(op, line);
    return bound.age == 0 ? (term){true, entry->value * creal(dde_symbol_at(op, 0).value)}
                          : (term){false, fabs(entry->value) * bound.size};
}

/* At a root, |z - own[i]| |v_i| <= sum_j rest[i, j] |v_j|. */
typedef struct {
    int n;
    double *own;  /* the undelayed diagonal */
    double *rest; /* bounds on everything else */
    double *work;
} majorant;

static majorant majorant_new(int n, dde_pool *pool) {
    return (majorant){n, DDE_NEW(pool, double, n), DDE_NEW(pool, double, n *n),
                      DDE_NEW(pool, double, n *n)};
}

static void fill(majorant *m, const dde_linear *block, double line) {
    const int n = m->n;
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        const int i = entry->row, j = entry->column;
        const term t = term_of(block, entry, line);
        if (t.is_undelayed && i == j) {
            m->own[i] += t.value;
        } else {
            m->rest[i + j * n] += fabs(t.value);
        }
    }
}

/* What an entry adds to the size of the entries (i, j) and (j, i) of (Delta - Delta^H)/2i. One with
 * a constant symbol counts together with its transpose, each for half, so that symmetric dispersal
 * adds nothing. */
static double skew_share(const dde_linear *block, const dde_entry *entry, double line) {
    const dde_symbol_bound bound = dde_symbol_bound_at(&block->operators[entry->op], line);
    const dde_entry key = {entry->column, entry->row, entry->op, 0};
    const dde_entry *mirror =
        bound.age == 0
            ? bsearch(&key, block->entries, (size_t)block->n_entries, sizeof key, dde_order_entries)
            : NULL;
    return bound.size * (mirror ? fabs(entry->value - mirror->value) / 4 : fabs(entry->value) / 2);
}

/* At a root, 0 lies in the numerical range of Delta. Gershgorin's discs bound its imaginary part.
 */
double dde_definite_height(const dde_linear *block, double line, dde_pool *pool) {
    double *sums = DDE_NEW(pool, double, block->n);
    for (int e = 0; sums && e < block->n_entries; e++) {
        const double share = skew_share(block, &block->entries[e], line);
        sums[block->entries[e].row] += share;
        sums[block->entries[e].column] += share;
    }
    return sums ? dde_max_norm(block->n, sums) : NAN;
}

/* The inequalities have no solution if diag|z - own| - rest is an M-matrix. A fast decay on the
 * diagonal so costs nothing. */
static bool excludes(const majorant *m, double line, double height) {
    const int n = m->n;
    double *a = m->work;
    for (int i = 0; i < n * n; i++) {
        a[i] = -m->rest[i];
    }
    for (int i = 0; i < n; i++) {
        a[i + i * n] += hypot(height, fmax(0, line - m->own[i]));
    }
    return dde_is_m_matrix(n, a);
}

double dde_frequency_bound(const dde_linear *block, double line) {
    if (dde_is_neutral_block(block)) {
        return dde_neutral_bound(block, line);
    }
    dde_pool scratch = {0};
    majorant m = majorant_new(block->n, &scratch);
    double bound = NAN;
    if (!scratch.failed) {
        fill(&m, block, line);
        bound = HEADROOM * dde_definite_height(block, line, &scratch);
        for (int k = 0; k < N_CUTS; k++) {
            for (int tries = 0; tries < MOST_CUTS && excludes(&m, line, CUTS[k] * bound); tries++) {
                bound *= CUTS[k];
            }
        }
    }
    dde_pool_free(&scratch);
    return bound;
}

/* Under that M-matrix each pivot of Delta is within a right angle of z - own, here and all the way
 * up the line. */
static double turn_of_pivots(const majorant *m, double complex z, double complex *delta) {
    const int n = m->n;
    double turn = 0;
    for (int k = 0; k < n; k++) {
        const double complex *column = &delta[k + k * n], diagonal = z - m->own[k];
        turn += M_PI_2 - carg(diagonal) - carg(column[0] / diagonal);
        for (int j = k + 1; j < n; j++) {
            dde_complex_axpy(n - k - 1, -delta[k + j * n] / column[0], column + 1,
                             &delta[k + 1 + j * n]);
        }
    }
    return turn;
}

double dde_dominated_turn(const dde_linear *block, double complex z) {
    dde_pool scratch = {0};
    majorant m = majorant_new(block->n, &scratch);
    dde_delta delta = dde_delta_new(block, &scratch);
    double complex *matrix = DDE_NEW(&scratch, double complex, (block->n * block->n));
    double turn = NAN;
    if (!scratch.failed && !dde_is_neutral_block(block)) {
        fill(&m, block, creal(z));
        dde_delta_at(&delta, z, matrix);
        turn = excludes(&m, creal(z), cimag(z)) ? turn_of_pivots(&m, z, matrix) : NAN;
    }
    dde_pool_free(&scratch);
    return turn;
}

double dde_growth_bound(const dde_linear *block, double *work) {
    if (dde_is_neutral_block(block)) {
        return dde_neutral_bound(block, 0);
    }
    dde_fill(block->n, 0, work);
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        const double value = term_of(block, entry, 0).value;
        work[entry->row] += entry->row == entry->column ? value : fabs(value);
    }
    double bound = 0;
    for (int i = 0; i < block->n; i++) {
        bound = fmax(bound, work[i]);
    }
    return bound;
}

double dde_norm_bound(const dde_linear *block, double line) {
    double bound = 0;
    double squared = 0;
    for (int e = 0; e < block->n_entries; e++) {
        const dde_entry *entry = &block->entries[e];
        squared += entry->value * entry->value;
        if (e + 1 == block->n_entries || block->entries[e + 1].op != entry->op) {
            bound += sqrt(squared) * dde_symbol_bound_at(&block->operators[entry->op], line).size;
            squared = 0;
        }
    }
    return bound;
}
