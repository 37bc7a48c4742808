/* The equations of a grid's modes, as a model without space that the integrator takes like any.
 * State i*size + m is mode m of state i, and its slots are laid out likewise. */
#ifndef DDE_SPACE_FIELDS_COSINES_GALERKIN_H
#define DDE_SPACE_FIELDS_COSINES_GALERKIN_H

#include "space/fields/cosines/pseudospectral.h"

/* It has no parameters and no history. The grid must stay where it is in memory. */
dde_status dde_galerkin_system(dde_system *modal, dde_cosine_points *grid, dde_pool *pool,
                               dde_log *log);

#endif
