/* The levels of the first integrals on which a model is analysed. */
#ifndef DDE_EQUILIBRIA_LEVELS_H
#define DDE_EQUILIBRIA_LEVELS_H

#include "model/conserved/held.h"

/* Holds the system on the levels of `at` (as for dde_choose_equilibrium()), or else of the history.
 * An analysis of a system that is not held sees a continuum of equilibria, and roots at 0. */
dde_status dde_settle_levels(dde_system *system, const double *at, dde_pool *pool, dde_log *log,
                             dde_conserved *conserved);

/* Says what is conserved, and what that means for the results. */
void dde_note_levels(const dde_conserved *conserved, const dde_system *system, dde_log *log);

#endif
