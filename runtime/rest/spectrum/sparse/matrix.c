#include "rest/spectrum/sparse/matrix.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"

#include <stdlib.h>

dde_sparse_delta dde_sparse_delta_new(const dde_linear *block, dde_pool *pool) {
    const int count = block->n_entries + block->n;
    dde_sparse_delta matrix = {.entries = DDE_NEW(pool, double complex, count)};
    int *rows = DDE_NEW(pool, int, count), *columns = DDE_NEW(pool, int, count);
    for (int e = 0; e < count && !pool->failed; e++) {
        rows[e] = e < block->n_entries ? block->entries[e].row : e - block->n_entries;
        columns[e] = e < block->n_entries ? block->entries[e].column : e - block->n_entries;
    }
    matrix.lu = dde_sparse_lu_analyse_complex(block->n, count, rows, columns, pool);
    return matrix;
}

double dde_factoring_work(const dde_sparse_lu *lu, int n) {
    const double size = dde_sparse_lu_size(lu);
    return size * (30 + size / n);
}

void dde_move_symbols(dde_delta *delta, double complex z) {
    const dde_linear *block = &delta->linear;
    delta->z = z;
    for (int k = 0; k < block->n_operators; k++) {
        const dde_symbol symbol = dde_symbol_at(&block->operators[k], z);
        delta->values[k] = symbol.value;
        delta->slopes[k] = symbol.slope;
    }
}

bool dde_sparse_delta_factor(dde_sparse_delta *matrix, dde_delta *delta, double complex z,
                             double shift) {
    const dde_linear *block = &delta->linear;
    dde_move_symbols(delta, z);
    for (int e = 0; e < block->n_entries; e++) {
        matrix->entries[e] = -block->entries[e].value * delta->values[block->entries[e].op];
    }
    for (int i = 0; i < block->n; i++) {
        matrix->entries[block->n_entries + i] = z + shift;
    }
    const bool is_regular = dde_sparse_lu_factor(matrix->lu, (const double *)matrix->entries);
    dde_charge(dde_factoring_work(matrix->lu, block->n));
    return is_regular;
}

void dde_sparse_delta_solve(dde_sparse_delta *matrix, bool is_transposed, double complex *b) {
    dde_charge(6 * dde_sparse_lu_size(matrix->lu));
    dde_sparse_lu_solve_complex(matrix->lu, is_transposed, b);
}

void dde_sparse_delta_pull(dde_sparse_delta *matrix, const dde_delta *delta,
                           const double complex *x, double complex *product) {
    dde_delta_times(delta, dde_delta_slope(delta), false, x, product);
    dde_sparse_delta_solve(matrix, false, product);
}

double complex dde_sparse_log_det(dde_sparse_delta *matrix, dde_delta *delta, double complex z) {
    return dde_sparse_delta_factor(matrix, delta, z, 0) ? dde_sparse_lu_log_det(matrix->lu) : NAN;
}

static int by_place(const void *left, const void *right) {
    const dde_entry *a = left, *b = right;
    if (a->op != b->op) {
        return a->op - b->op;
    }
    return a->column != b->column ? a->column - b->column : a->row - b->row;
}

/* What an entry adds to the size of that matrix's entries (i, j) and (j, i). One with a constant
 * symbol and its transpose count together, each for half, so symmetric dispersal costs nothing. */
static double skew_share(const dde_linear *block, const dde_entry *entry, double line) {
    const dde_symbol_bound bound = dde_symbol_bound_at(&block->operators[entry->op], line);
    const dde_entry key = {entry->column, entry->row, entry->op, 0};
    const dde_entry *mirror =
        bound.age == 0
            ? bsearch(&key, block->entries, (size_t)block->n_entries, sizeof key, by_place)
            : NULL;
    return bound.size * (mirror ? fabs(entry->value - mirror->value) / 4 : fabs(entry->value) / 2);
}

/* By Gershgorin's discs. */
double dde_definite_height(const dde_linear *block, double line, dde_pool *pool) {
    double *sums = DDE_NEW(pool, double, block->n);
    for (int e = 0; sums && e < block->n_entries; e++) {
        const double share = skew_share(block, &block->entries[e], line);
        sums[block->entries[e].row] += share;
        sums[block->entries[e].column] += share;
    }
    return sums ? dde_max_norm(block->n, sums) : NAN;
}
