/* The check of a followed equilibrium against the list of all that there are. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_LISTED_H
#define DDE_EQUILIBRIA_MANIFOLD_LISTED_H

#include "base/core/meter.h"
#include "rest/equilibria/manifold/manifold.h"

/* Looks for the point z among the positive equilibria at its parameters. One that their list does
 * not cover counts as found. It gives up, and slowly, if the list cannot be proved complete. Moves
 * the manifold. */
dde_search dde_look_up_equilibrium(dde_manifold *manifold, const double *z);

#endif
