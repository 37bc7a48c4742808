/* What happens where a real root passes through 0 and the branch does not turn. */
#ifndef DDE_HOPF_FOLLOW_ZERO_H
#define DDE_HOPF_FOLLOW_ZERO_H

#include "hopf/follow_probe.h"
#include "hopf/follow_walk.h"

/* Transcritical if a quadratic term acts along the null vector, else a pitchfork if a cubic does.
 * If none does, as in a linear model, equilibria may form a continuum there. Needs the gradient. */
dde_event_kind dde_kind_of_zero_root(const dde_probe *probe, dde_pool *pool);

#endif
