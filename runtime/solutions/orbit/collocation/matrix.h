/* The matrix of linear equations over one period, and sparse factors of any part of it. Unknowns
 * and equations are numbered (node - 1)*n + state, so the history's columns are negative. */
#ifndef DDE_ORBIT_COLLOCATION_MATRIX_H
#define DDE_ORBIT_COLLOCATION_MATRIX_H

#include "base/linalg/sparse_lu.h"
#include "solutions/orbit/collocation/cycle.h"

/* Entries of a sparse matrix. Those at one place add up. */
typedef struct {
    int count;
    int *rows, *columns;
    double *values;
} dde_triplets;

/* The entries of one row in one state, at the nodes of one interval. */
typedef struct {
    int row;
    int interval; /* counted on past the ends: negative in earlier periods */
    int state;
    int panel; /* for the use of dde_substitution */
    double values[DDE_NODES];
} dde_matrix_term;

typedef struct {
    int count;
    dde_matrix_term *items;
} dde_terms;

/* Both lists go through the rows interval by interval. */
typedef struct {
    dde_terms terms;
    dde_triplets points; /* each at a node of its row's own interval */
} dde_period_matrix;

/* The most that it may hold. */
typedef struct {
    long terms, points;
} dde_matrix_room;

/* Check pool->failed after these three, and free them in any case. Little of the room is used, so
 * it is not taken from the pool, which would clear it. */
dde_triplets dde_triplets_new(long capacity, dde_pool *pool);
dde_terms dde_terms_new(long capacity, dde_pool *pool);
dde_period_matrix dde_period_matrix_new(dde_matrix_room room, dde_pool *pool);
void dde_triplets_free(dde_triplets *matrix);
void dde_terms_free(dde_terms *terms);
void dde_period_matrix_free(dde_period_matrix *matrix);

static inline void dde_triplets_add(dde_triplets *matrix, int row, int column, double value) {
    matrix->rows[matrix->count] = row;
    matrix->columns[matrix->count] = column;
    matrix->values[matrix->count++] = value;
}

/* The caller fills its values. */
static inline dde_matrix_term *dde_terms_add(dde_terms *terms, int row, int interval, int state) {
    dde_matrix_term *term = &terms->items[terms->count++];
    term->row = row;
    term->interval = interval;
    term->state = state;
    return term;
}

/* Of the term's j-th value, with n states. */
static inline int dde_term_column(const dde_matrix_term *term, int j, int n) {
    return (term->interval * DDE_DEGREE + j - 1) * n + term->state;
}

/* Sparse factors, and the pattern that they were analysed for. Starts as {0}. */
typedef struct {
    dde_sparse_lu *lu;
    int count;
    int *rows, *columns;
    dde_pool pool;
    bool is_strict; /* the caller may ask for the largest pivots, whatever the fill */
} dde_factors;

/* The analysis is kept for as long as the pattern stays the same. */
bool dde_factors_update(dde_factors *factors, int size, const dde_triplets *matrix);
void dde_factors_free(dde_factors *factors);

#endif
