/* The equilibrium that a local analysis is about. */
#ifndef DDE_EQUILIBRIA_CHOOSE_H
#define DDE_EQUILIBRIA_CHOOSE_H

#include "rest/equilibria/point.h"

/* Writes all n_states of x. It is the one that Newton's method reaches from `at` (NULL, or the
 * visible states with NaN for those not given) or from the spec's guess; else the positive one, or
 * of several the nearest to the history; else, if the spec has a domain, the nearest in it. Fails
 * with the reason if there is none, or if the model cannot be linearised there. */
dde_status dde_choose_equilibrium(const dde_system *system, const double *at, double *x,
                                  dde_log *log);

/* Words on how to widen the default domain, without a full stop. They are "" unless it `is_empty`
 * of equilibria, or a negative history leads to one outside it. */
const char *dde_domain_advice(const dde_system *system, bool is_empty, dde_pool *pool);

#endif
