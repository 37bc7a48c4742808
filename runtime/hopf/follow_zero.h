/* What happens where a real root passes through 0 and the branch does not turn. */
#ifndef DDE_HOPF_FOLLOW_ZERO_H
#define DDE_HOPF_FOLLOW_ZERO_H

#include "hopf/follow_probe.h"

/* At a zero root with no quadratic term along its null vector: a cubic term acts, so the point is
 * a pitchfork. If none does, as in a linear model, equilibria may form a continuum there. */
bool dde_zero_root_is_cubic(const dde_probe *probe, dde_pool *pool);

#endif
