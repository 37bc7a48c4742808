/* What the views of orbits and of branches share. */
#ifndef DDE_OUTPUT_VIEWS_ORBITS_H
#define DDE_OUTPUT_VIEWS_ORBITS_H

#include "presentation/output/views/parts.h"

/* The visible states that an orbit lacks, as "x, y and z"; "" if there are none. */
const char *dde_absent_names(const dde_model *model, const dde_orbit_summary *orbit,
                             dde_pool *pool);

/* The state that a branch's table and figure show: the first that is not absent all along. */
int dde_branch_state(const dde_model *model, const dde_branch *branch);

#endif
