/* Crossings in any parameter, found by following the equilibrium and its roots. */
#ifndef DDE_CROSSINGS_PARAMETER_FOLLOW_H
#define DDE_CROSSINGS_PARAMETER_FOLLOW_H

#include "rest/crossings/hopf.h"

/* Fills the result, whose range is set. x is the equilibrium at the system's own parameter value,
 * which may lie outside the range. */
dde_status dde_hopf_follow(const dde_system *system, const double *x, dde_pool *pool, dde_log *log,
                           dde_hopf *hopf);

/* The value up to `limit` at which the branch through x leaves the domain or folds
 * as the parameter rises, roughly; NaN if it does not. Cheap, since no root is computed. */
double dde_equilibrium_end(const dde_system *system, const double *x, int param, double limit);

#endif
