#include "base/continuation/scaled_lu.h"

#include "base/core/meter.h"
#include "base/linalg/dense.h"
#include "base/linalg/vector.h"

#include <math.h>

dde_scaled_lu dde_scaled_lu_new(int n, dde_pool *pool) {
    return (dde_scaled_lu){.n = n,
                           .matrix = DDE_NEW(pool, double, (size_t)n *n),
                           .row_scales = DDE_NEW(pool, double, n),
                           .pivots = DDE_NEW(pool, int, n)};
}

bool dde_scaled_lu_factor(dde_scaled_lu *lu, const double *last_row, const double *weights) {
    const int n = lu->n;
    for (int j = 0; last_row && j < n; j++) {
        lu->matrix[n - 1 + j * n] = last_row[j];
    }
    for (int i = 0; i < n; i++) {
        double largest = 0;
        for (int j = 0; j < n; j++) {
            const double response = fabs(lu->matrix[i + j * n]) / weights[j];
            largest = response > largest ? response : largest;
        }
        lu->row_scales[i] = 1 / largest;
        for (int j = 0; j < n; j++) {
            lu->matrix[i + j * n] *= lu->row_scales[i];
        }
    }
    dde_charge(200 + n * n * (4 + n / 8.0));
    return dde_lu(n, lu->matrix, lu->pivots);
}

void dde_scaled_lu_solve(const dde_scaled_lu *lu, double *b) {
    for (int i = 0; i < lu->n; i++) {
        b[i] *= lu->row_scales[i];
    }
    dde_lu_solve(lu->n, lu->matrix, lu->pivots, b);
}

void dde_scaled_lu_column(const dde_scaled_lu *lu, int k, double *column) {
    dde_fill(lu->n, 0, column);
    column[k] = 1;
    dde_scaled_lu_solve(lu, column);
}
