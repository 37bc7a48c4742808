/* The modes that can be unstable anywhere in a range of one parameter, or a rectangle of two. */
#ifndef DDE_SPACE_UNIFORM_EACH_MODE_H
#define DDE_SPACE_UNIFORM_EACH_MODE_H

#include "space/uniform/bound.h"

/* The worst of the bounds at the points of the branch or the surface through the equilibrium x.
 * Fails, and says where, if the unstable modes are endless there, or may be more than `most`. */
dde_status dde_bound_modes_over(const dde_system *system, const double *x, int n_ranges,
                                const dde_range *ranges, int most, dde_log *log,
                                dde_mode_bound *bound);

#endif
