/* The roots at the two ends of a step say nothing of a narrow peak in a coefficient between them.
 * The terms of the equations do: every peak comes from an argument that sweeps past the bend of its
 * function, such as the 0 of tanh or the least value of a denominator. */
#ifndef DDE_CROSSINGS_PARAMETER_TERMS_H
#define DDE_CROSSINGS_PARAMETER_TERMS_H

#include "rest/equilibria/manifold/path.h"

/* Whether the latest step was short enough for every term. Moves the manifold. */
bool dde_step_resolves_terms(const dde_path *path);

#endif
