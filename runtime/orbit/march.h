/* Linear equations over one period, solved forward in time from a given history. Each interval
 * depends only on itself and on earlier ones, so only its own block is factored. */
#ifndef DDE_ORBIT_MARCH_H
#define DDE_ORBIT_MARCH_H

#include "core/pool.h"
#include "linalg/sparse_lu.h"

/* Entries of a sparse matrix. Those at one place add up. */
typedef struct {
    int count;
    int *rows, *columns;
    double *values;
} dde_triplets;

/* Sparse factors, and the pattern that they were analysed for. Starts as {0}. */
typedef struct {
    dde_sparse_lu *lu;
    int count;
    int *pattern;
    bool is_strict; /* the caller may ask for the largest pivots, whatever the fill */
} dde_factors;

/* Unknowns and equations are numbered (node - 1)*n + state, so the history's columns are negative.
 */
typedef struct {
    int intervals, width; /* of a block */
    dde_triplets past;    /* the entries in the history */
    dde_triplets links;   /* those in earlier intervals */
    int *first_links;     /* of each interval, and their count at the end */
    dde_triplets block;
    double *dense; /* the blocks' factors are either these, with their pivots */
    int *pivots;
    dde_factors *sparse; /* or these */
} dde_march;

/* Check pool->failed after these two. */
dde_triplets dde_triplets_new(long capacity, dde_pool *pool);
dde_march dde_march_new(int n, int intervals, long capacity, dde_pool *pool);
void dde_march_free(dde_march *march);

static inline void dde_triplets_add(dde_triplets *matrix, int row, int column, double value) {
    matrix->rows[matrix->count] = row;
    matrix->columns[matrix->count] = column;
    matrix->values[matrix->count++] = value;
}

/* The analysis is kept for as long as the pattern stays the same. */
bool dde_factors_update(dde_factors *factors, int size, const dde_triplets *matrix);
void dde_factors_free(dde_factors *factors);

/* The entries come interval by interval. With several segments of the period, all that lies before
 * a segment counts as its history. False if a block is singular. */
bool dde_march_factor(dde_march *march, const dde_triplets *matrix, int segments);

/* Overwrites b with the solution for a history of zeros. */
void dde_march_solve(const dde_march *march, double *b);

#endif
