/* Sparse LU by KLU (Davis and Palamadai Natarajan, 2010), for a pattern that is analysed once and
 * then factored with many values. */
#ifndef DDE_LINALG_SPARSE_LU_H
#define DDE_LINALG_SPARSE_LU_H

#include "base/core/pool.h"

#include <complex.h>
#include <stdbool.h>

typedef struct dde_sparse_lu dde_sparse_lu;

/* The pattern of an n by n matrix, in any order; entries at one place are summed. The factors live
 * as long as the pool. NULL if that has failed, or fails now. */
dde_sparse_lu *dde_sparse_lu_analyse(int n, int count, const int *rows, const int *columns,
                                     dde_pool *pool);

/* KLU prefers the diagonal, for sparser factors. This makes it take the largest pivot instead. */
void dde_sparse_lu_pivot_strictly(dde_sparse_lu *lu);

/* One value for each entry of the pattern. False if the matrix is singular or memory runs out. */
bool dde_sparse_lu_factor(dde_sparse_lu *lu, const double *values);

/* Overwrites b with the solution of A x = b. */
void dde_sparse_lu_solve(dde_sparse_lu *lu, double *b);

/* The same for a complex matrix, in units that even out its entries. dde_sparse_lu_factor() then
 * takes each value as its two parts. The transpose is not conjugated. */
dde_sparse_lu *dde_sparse_lu_analyse_complex(int n, int count, const int *rows, const int *columns,
                                             dde_pool *pool);
void dde_sparse_lu_solve_complex(dde_sparse_lu *lu, bool is_transposed, double complex *b);

/* Keeps more pivots on the diagonal, for sparser factors with fewer digits. */
void dde_sparse_lu_pivot_loosely(dde_sparse_lu *lu);

/* The logarithm of its determinant, on any branch. */
double complex dde_sparse_lu_log_det(const dde_sparse_lu *lu);

/* From now on the rows are taken in the order of the columns, however small a pivot is. */
void dde_sparse_lu_pivot_on_diagonal(dde_sparse_lu *lu);

/* The sum of the phases of such pivots, each taken near the angle given for its column. NaN unless
 * all are within a right angle of theirs. */
double dde_sparse_lu_phase_near(const dde_sparse_lu *lu, const double *angles);

/* The number of entries in the factors. */
double dde_sparse_lu_size(const dde_sparse_lu *lu);

#endif
