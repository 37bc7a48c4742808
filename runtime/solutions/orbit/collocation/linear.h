/* Linear equations over one period, periodic and with a few borders. */
#ifndef DDE_ORBIT_COLLOCATION_LINEAR_H
#define DDE_ORBIT_COLLOCATION_LINEAR_H

#include "base/core/meter.h"
#include "solutions/orbit/collocation/substitution.h"

/* The caller fills `matrix`, `columns` and `rows`. */
typedef struct {
    int inner; /* unknowns, without the borders */
    dde_period_matrix matrix;
    int borders;
    double **columns; /* of length inner */
    double **rows;    /* of length inner + borders */

    dde_substitution forward;
    int n_read;
    int *read;   /* the unknowns that serve as history */
    int *places; /* of each unknown in that list, or -1 */
    double *work, *guess, *mismatch;

    bool is_rough; /* the caller may set this for a step that Newton's method will correct */
    const dde_meter *meter; /* and this, or only the command's budget limits a solution */
    int segments;           /* solved apart */
    bool goes_forward;
    bool has_whole;       /* those factors are of the present matrix */
    bool is_beyond_reach; /* shooting has failed, and they would cost too much */
    dde_factors whole;
} dde_periodic;

/* Check pool->failed afterwards. */
dde_periodic dde_periodic_new(int n, int intervals, int borders, dde_matrix_room room,
                              dde_pool *pool);
void dde_periodic_free(dde_periodic *equations);

bool dde_periodic_factor(dde_periodic *equations);

/* Overwrites b with the solution, or with NaN if the matrix proves singular or the meter is spent.
 */
void dde_periodic_solve(dde_periodic *equations, double *b);

#endif
