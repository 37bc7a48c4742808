/* Linear equations round one period, whose history is the period's own end, with a few more
 * unknowns and equations as borders. Their LU factors fill in badly. So the period is eliminated by
 * marching, and GMRES finds the history, in about as many steps as there are multipliers that
 * matter. Where marching magnifies rounding too much, the period is cut into segments with a
 * history each. The whole matrix is factored as the last resort. */
#ifndef DDE_ORBIT_PERIODIC_H
#define DDE_ORBIT_PERIODIC_H

#include "orbit/march.h"

/* The caller fills `matrix`, `columns` and `rows`, numbered as for dde_march. */
typedef struct {
    int inner; /* unknowns, without the borders */
    dde_triplets matrix;
    int borders;
    double **columns; /* of length inner */
    double **rows;    /* of length inner + borders */

    dde_march march;
    int n_read;
    int *read;   /* the unknowns that serve as history */
    int *places; /* of each unknown in that list, or -1 */
    double *work, *guess, *mismatch;

    int segments; /* marched apart */
    bool marches;
    bool has_whole; /* those factors are of the present matrix */
    dde_factors whole;
} dde_periodic;

/* Check pool->failed afterwards. */
dde_periodic dde_periodic_new(int n, int intervals, int borders, long capacity, dde_pool *pool);
void dde_periodic_free(dde_periodic *equations);

bool dde_periodic_factor(dde_periodic *equations);

/* Overwrites b with the solution, or with NaN if the matrix proves singular. */
void dde_periodic_solve(dde_periodic *equations, double *b);

#endif
