/* Whether solutions stay non-negative, from the signs of the equations. */
#ifndef DDE_EQUILIBRIA_PROOF_SIGNS_H
#define DDE_EQUILIBRIA_PROOF_SIGNS_H

#include "model/system.h"

/* Marks, of all n_states, the largest set that it can show to stay at or above 0 when they all
 * start there, at these parameter values: where one of them is 0, its equation is not negative,
 * whatever the time, the others and the past. States whose domain goes below 0 are not tried. False
 * if memory runs out. */
bool dde_prove_non_negative(const dde_system *system, bool *stays);

#endif
