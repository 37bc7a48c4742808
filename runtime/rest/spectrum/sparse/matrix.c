#include "rest/spectrum/sparse/matrix.h"

#include "base/core/meter.h"
#include "base/linalg/vector.h"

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

bool dde_sparse_delta_factor(dde_sparse_delta *matrix, dde_delta *delta, double complex z,
                             double shift) {
    const dde_linear *block = &delta->linear;
    dde_delta_move(delta, z);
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

void dde_sparse_log_derivative(dde_sparse_delta *matrix, const dde_delta *delta,
                               const double complex *x, double complex *product) {
    dde_delta_times(delta, dde_delta_slope(delta), false, x, product);
    dde_sparse_delta_solve(matrix, false, product);
}

double complex dde_sparse_log_det(dde_sparse_delta *matrix, dde_delta *delta, double complex z) {
    return dde_sparse_delta_factor(matrix, delta, z, 0) ? dde_sparse_lu_log_det(matrix->lu) : NAN;
}
