/* The implicit function theorem at an equilibrium, where f(x, p) = 0 with every slot at x. */
#ifndef DDE_SENSITIVITY_REST_H
#define DDE_SENSITIVITY_REST_H

#include "rest/equilibria/reproduction.h"

/* The system at which the derivatives in `param` hold, also beside those in `other` unless that is
 * DDE_NONE. NULL if a change of it destroys a first integral, or if memory runs out. */
const dde_system *dde_system_varying(const dde_system *system, int param, int other,
                                     dde_pool *pool);

/* Writes dx/dp for all states; NaN where the Jacobian is singular. Check pool->failed. */
void dde_equilibrium_slopes(const dde_system *system, const double *x, int param, dde_pool *pool,
                            double *slopes);

/* The derivative of R0 at the equilibrium x, which has these slopes. NaN unless it is simple. */
double dde_reproduction_slope(const dde_system *system, const double *x,
                              const dde_reproduction *reproduction, int param, const double *slopes,
                              dde_pool *pool);

/* At a simple zero root, how the critical value of `varied` changes with `param`. A branch point
 * has such a slope only where it is one of invasion. NaN if there is none. */
double dde_steady_slope(const dde_system *system, const double *x, bool is_fold, int varied,
                        int param, dde_pool *pool);

#endif
