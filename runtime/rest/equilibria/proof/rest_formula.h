/* The equations at rest as one formula in the states and the parameters that vary. */
#ifndef DDE_EQUILIBRIA_PROOF_REST_FORMULA_H
#define DDE_EQUILIBRIA_PROOF_REST_FORMULA_H

#include "model/system.h"

/* Its first nodes are the variables, as slots: the states, then the parameter of each range. The
 * other parameters are written in, and no arithmetic is done on numbers. Terms that are equal at
 * rest, such as x*y and x(t - tau)*y(t - tau), are one node. The total of a weight that takes
 * quadrature is its tangent at the present parameters.
 *
 * The n equations are followed by n more outputs: each equation over its own state, if that is a
 * factor of all its terms, or else the equation again. The nodes that only these need come last.
 * Check pool->failed. */
dde_formula dde_rest_formula(const dde_system *system, int n_varied, const dde_range *ranges,
                             dde_pool *pool);

#endif
