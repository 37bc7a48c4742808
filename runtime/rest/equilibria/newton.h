/* Newton's method for equilibria. Its steps and tests do not depend on the units. */
#ifndef DDE_EQUILIBRIA_NEWTON_H
#define DDE_EQUILIBRIA_NEWTON_H

#include "base/linalg/sparse_lu.h"
#include "rest/equilibria/rest.h"

typedef struct {
    dde_rest rest;
    dde_sparse_lu *lu;
    double *entries; /* the slopes, and then the diagonal */
    double *weights, *peaks, *step, *check, *trial, *start;
    bool *relative; /* the states that move by factors */
} dde_solver;

/* False if memory runs out. */
bool dde_solver_init(dde_solver *solver, const dde_system *system, dde_pool *pool);

typedef enum {
    DDE_NEWTON_PLAIN,
    /* Solves x'/x = 0 in log x for each visible state that is positive, so none is drawn to 0. */
    DDE_NEWTON_POSITIVE,
    /* Stays near the start on a curve of equilibria, and keeps what the equations conserve. */
    DDE_NEWTON_NEAREST
} dde_newton_variant;

/* Moves the `movable` states (NULL for all) until their own equations hold. A state that ends at 0
 * is exactly 0. On failure x is left as it was. */
bool dde_solve_rest(dde_solver *solver, double *x, const bool *movable, dde_newton_variant variant);

/* How far rounding leaves an equilibrium undetermined, as a share of each state that is not 0;
 * infinite if the Jacobian in those states is singular. */
double dde_rest_uncertainty(dde_solver *solver, const double *x);

#endif
