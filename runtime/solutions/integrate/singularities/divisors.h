/* Poles that a step can cross unseen.
 *
 * Monod's x/(K + x) is nearly 1 on both sides of its pole at -K. Where K is below the error of a
 * step, a state that runs out can fall straight through, and no stage notices. So the denominators
 * are compared at two points, and a change of sign is bisected to see if a slope is unbounded. */
#ifndef DDE_INTEGRATE_DIVISORS_H
#define DDE_INTEGRATE_DIVISORS_H

#include "base/core/pool.h"
#include "base/formula/formula.h"

typedef struct dde_divisors dde_divisors;

/* NULL if no denominator of the equations can change sign with the slots, or if memory runs out,
 * which the pool remembers. The constants `c` must outlive it. */
dde_divisors *dde_divisors_of(const dde_model *model, const double *c, dde_pool *pool);

/* Whether a pole lies on the line between two rows of slots, which are overwritten. */
bool dde_pole_lies_between(dde_divisors *divisors, double t, double *from, double *to);

#endif
