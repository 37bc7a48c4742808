/* Room for the matrices of collocation, and sparse factors that keep their analysis. */
#include "solutions/orbit/collocation/matrix.h"

#include <stdlib.h>
#include <string.h>

dde_triplets dde_triplets_new(long capacity, dde_pool *pool) {
    double *values = malloc((size_t)(capacity + 1) * (sizeof(double) + 2 * sizeof(int)));
    if (!values) {
        pool->failed = true;
        return (dde_triplets){0};
    }
    int *rows = (int *)(values + capacity);
    return (dde_triplets){0, rows, rows + capacity, values};
}

void dde_triplets_free(dde_triplets *matrix) {
    free(matrix->values);
    *matrix = (dde_triplets){0};
}

dde_terms dde_terms_new(long capacity, dde_pool *pool) {
    dde_matrix_term *items = malloc((size_t)(capacity + 1) * sizeof *items);
    pool->failed |= !items;
    return (dde_terms){0, items};
}

void dde_terms_free(dde_terms *terms) {
    free(terms->items);
    *terms = (dde_terms){0};
}

dde_period_matrix dde_period_matrix_new(dde_matrix_room room, dde_pool *pool) {
    return (dde_period_matrix){dde_terms_new(room.terms, pool),
                               dde_triplets_new(room.points, pool)};
}

void dde_period_matrix_free(dde_period_matrix *matrix) {
    dde_terms_free(&matrix->terms);
    dde_triplets_free(&matrix->points);
}

void dde_factors_free(dde_factors *factors) {
    dde_pool_free(&factors->pool);
}

static bool analyse(dde_factors *factors, int size, const dde_triplets *matrix) {
    dde_pool *pool = &factors->pool;
    dde_pool_free(pool);
    factors->count = matrix->count;
    factors->rows = DDE_COPY(pool, int, matrix->rows, matrix->count);
    factors->columns = DDE_COPY(pool, int, matrix->columns, matrix->count);
    factors->lu = matrix->count > 0 ? dde_sparse_lu_analyse(size, matrix->count, matrix->rows,
                                                            matrix->columns, pool)
                                    : NULL;
    if (factors->lu && factors->is_strict) {
        dde_sparse_lu_pivot_strictly(factors->lu);
    }
    return factors->lu;
}

/* The pattern changes when a lag comes to reach into another interval. */
bool dde_factors_update(dde_factors *factors, int size, const dde_triplets *matrix) {
    const size_t bytes = (size_t)matrix->count * sizeof(int);
    if (!factors->lu || factors->count != matrix->count ||
        memcmp(factors->rows, matrix->rows, bytes) != 0 ||
        memcmp(factors->columns, matrix->columns, bytes) != 0) {
        if (!analyse(factors, size, matrix)) {
            return false;
        }
    }
    return dde_sparse_lu_factor(factors->lu, matrix->values);
}
