/* The linear systems of the implicit method, in the basis of radau.h:
 *
 *     blocks/h (x) I  -  I (x) J_0  -  sum over k of S_k (x) J_k.
 *
 * The sum is over the lags shorter than the step, and S_k reads the step's own polynomial one lag
 * earlier. Without such lags the four blocks are separate. */
#ifndef DDE_INTEGRATE_NEWTON_H
#define DDE_INTEGRATE_NEWTON_H

#include "integrate/stepper.h"

typedef struct dde_newton dde_newton;

/* In the integrator's pool, which remembers a failure. */
dde_newton *dde_newton_make(dde_integrator *it);
void dde_newton_free(dde_newton *newton);

/* For it->h and it->jacobian. False if the matrix is singular or memory runs out. */
bool dde_newton_factor(dde_newton *newton, const dde_integrator *it);

/* In place, on seven rows of it->width. Tangents use the matrix of the states. */
void dde_newton_solve(dde_newton *newton, const dde_integrator *it, double *rows);

/* The same for a first row alone: about (re_0/h - J)^-1 v. */
void dde_newton_filter(dde_newton *newton, const dde_integrator *it, double *v);

#endif
