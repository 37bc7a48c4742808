/* Linear equations round one period. Their LU factors fill in where the end of the period feeds
 * its start, which is ruinous with many states. Then only the forward part is factored, and GMRES
 * supplies the rest, in about as many steps as there are multipliers that matter. */
#ifndef DDE_ORBIT_PERIODIC_H
#define DDE_ORBIT_PERIODIC_H

#include "core/pool.h"
#include "linalg/sparse_lu.h"

/* Entries of a sparse matrix. Those at one place add up. */
typedef struct {
    int count;
    int *rows, *columns;
    double *values;
} dde_triplets;

/* Factors, and the columns of the pattern that they were analysed for. */
typedef struct {
    dde_sparse_lu *lu;
    int *columns;
} dde_factors;

/* The rows of `matrix` must stay the same, and its last two rows and columns are the borders. */
typedef struct {
    int size;
    dde_triplets matrix;
    bool *is_forward; /* for each entry: it is no border, and does not reach into the past */
    bool iterates;
    dde_triplets forward; /* the other entries are zeros on the diagonal */
    dde_factors whole_factors, forward_factors;
    bool has_whole; /* those factors are of the present matrix */
    double *work;
} dde_periodic;

/* Check pool->failed after these two. */
dde_triplets dde_triplets_new(long capacity, dde_pool *pool);
dde_periodic dde_periodic_new(int size, long capacity, bool iterates, dde_pool *pool);
void dde_periodic_free(dde_periodic *equations);

bool dde_periodic_factor(dde_periodic *equations);

/* Overwrites b with the solution, or with NaN if the matrix proves singular. */
void dde_periodic_solve(dde_periodic *equations, double *b);

#endif
