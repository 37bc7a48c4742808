/* Newton's method for a dense square system, undamped, from a start near the solution. */
#ifndef DDE_CONTINUATION_NEWTON_H
#define DDE_CONTINUATION_NEWTON_H

#include "base/continuation/scaled_lu.h"

typedef struct {
    /* Writes the residual and the column-major Jacobian at z; false where they are undefined. */
    bool (*linearise)(void *context, const double *z, double *residual, double *matrix);
    void *context;
    int most_iterations;
    double reach; /* the weighted length of an update that is taken for divergence */
    dde_scaled_lu lu;
    double *update;
} dde_dense_newton;

/* Stops short of the first update that is negligible, so that the problem and the factors stay at
 * z. Subtracting that `update` gains the last digits. */
bool dde_dense_newton_solve(dde_dense_newton *newton, const double *weights, double *z);

#endif
