#include "orbit/periodic.h"

#include "linalg/krylov.h"
#include "linalg/vector.h"

#include <math.h>
#include <string.h>

enum {
    MOST_PRODUCTS = 400
};

/* As shares of the right-hand side: what GMRES aims for, and what rounding may then have left. */
#define RESIDUAL_SOUGHT 1e-11
#define RESIDUAL_ALLOWED 1e-7

dde_triplets dde_triplets_new(long capacity, dde_pool *pool) {
    return (dde_triplets){0, DDE_NEW(pool, int, capacity), DDE_NEW(pool, int, capacity),
                          DDE_NEW(pool, double, capacity)};
}

dde_periodic dde_periodic_new(int size, long capacity, bool iterates, dde_pool *pool) {
    return (dde_periodic){.size = size,
                          .matrix = dde_triplets_new(capacity, pool),
                          .is_forward = DDE_NEW(pool, bool, capacity),
                          .iterates = iterates,
                          .forward = dde_triplets_new(iterates ? capacity : 0, pool),
                          .whole_factors.columns = DDE_NEW(pool, int, capacity),
                          .forward_factors.columns = DDE_NEW(pool, int, iterates ? capacity : 0),
                          .work = DDE_NEW(pool, double, 3 * size)};
}

void dde_periodic_free(dde_periodic *equations) {
    dde_sparse_lu_free(equations->whole_factors.lu);
    dde_sparse_lu_free(equations->forward_factors.lu);
}

/* The pattern changes when a lag comes to reach into another interval. */
static bool factor(dde_factors *factors, int size, const dde_triplets *matrix) {
    const size_t bytes = (size_t)matrix->count * sizeof(int);
    if (!factors->lu || memcmp(factors->columns, matrix->columns, bytes) != 0) {
        dde_sparse_lu_free(factors->lu);
        factors->lu = dde_sparse_lu_analyse(size, matrix->count, matrix->rows, matrix->columns);
        memcpy(factors->columns, matrix->columns, bytes);
    }
    if (!factors->lu) {
        return false;
    }
    /* Diagonal pivots amount to shooting, which fails along a very unstable orbit. */
    dde_sparse_lu_pivot_strictly(factors->lu);
    return dde_sparse_lu_factor(factors->lu, matrix->values);
}

static bool factor_whole(dde_periodic *equations) {
    equations->iterates = false;
    equations->has_whole = equations->has_whole ||
                           factor(&equations->whole_factors, equations->size, &equations->matrix);
    return equations->has_whole;
}

static bool factor_forward(dde_periodic *equations) {
    const dde_triplets *matrix = &equations->matrix;
    dde_triplets *forward = &equations->forward;
    forward->count = matrix->count;
    for (int e = 0; e < matrix->count; e++) {
        const int row = matrix->rows[e];
        const bool is_corner = row >= equations->size - 2 && matrix->columns[e] == row;
        forward->rows[e] = row;
        forward->columns[e] = equations->is_forward[e] ? matrix->columns[e] : row;
        forward->values[e] = equations->is_forward[e] ? matrix->values[e] : is_corner;
    }
    return factor(&equations->forward_factors, equations->size, forward);
}

bool dde_periodic_factor(dde_periodic *equations) {
    equations->has_whole = false;
    return (equations->iterates && factor_forward(equations)) || factor_whole(equations);
}

/* The matrix times the forward part's inverse. That inverse's product is left in `work`. */
static void multiply(void *context, const double *x, double *product) {
    const dde_periodic *equations = context;
    const dde_triplets *matrix = &equations->matrix;
    dde_copy(equations->size, x, equations->work);
    dde_sparse_lu_solve(equations->forward_factors.lu, equations->work);
    dde_fill(equations->size, 0, product);
    for (int e = 0; e < matrix->count; e++) {
        product[matrix->rows[e]] += matrix->values[e] * equations->work[matrix->columns[e]];
    }
}

/* Going forward along a very unstable orbit magnifies rounding, so the residual is checked. */
static bool iterate(dde_periodic *equations, double *b) {
    const int size = equations->size;
    double *y = equations->work + size, *residual = y + size;
    dde_copy(size, b, y);
    if (!dde_gmres(size, multiply, equations, MOST_PRODUCTS, RESIDUAL_SOUGHT, y)) {
        return false;
    }
    multiply(equations, y, residual);
    dde_axpy(size, -1, b, residual);
    const bool is_solved = dde_norm(size, residual) <= RESIDUAL_ALLOWED * dde_norm(size, b);
    if (is_solved) {
        dde_copy(size, equations->work, b);
    }
    return is_solved;
}

void dde_periodic_solve(dde_periodic *equations, double *b) {
    if (equations->iterates && iterate(equations, b)) {
        return;
    }
    if (factor_whole(equations)) {
        dde_sparse_lu_solve(equations->whole_factors.lu, b);
    } else {
        dde_fill(equations->size, NAN, b);
    }
}
