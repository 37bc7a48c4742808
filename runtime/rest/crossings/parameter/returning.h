/* The part of a branch that comes back into the range after a fold outside it. */
#ifndef DDE_CROSSINGS_PARAMETER_RETURNING_H
#define DDE_CROSSINGS_PARAMETER_RETURNING_H

#include "rest/crossings/hopf.h"

/* `hopf` is the result of following the branch to the ends of the range. It is replaced if such a
 * part has bifurcations of its own. */
dde_status dde_add_returning_part(const dde_system *system, dde_pool *pool, dde_log *log,
                                  dde_hopf *hopf);

#endif
