/* The normal form to third order at one critical root, from the reduction. It covers what the plain
 * tensors of hopf.c do not: a mode above 0, lags that depend on the state, and what a first
 * integral has in transit. */
#ifndef DDE_NORMAL_FORM_UNFOLDING_CUBIC_H
#define DDE_NORMAL_FORM_UNFOLDING_CUBIC_H

#include "rest/normal_form/critical.h"

typedef struct {
    double complex coefficient; /* of z^2 conj(z) for a pair, and of a^3 for a zero root */
    double size;                /* of the terms that were summed for it */
    const char *obstacle;       /* why there is none, as a clause that lasts for ever; or NULL */
} dde_cubic;

/* For a pair, also sets the quadratic terms of `hassard`, whose vectors exist; else that is NULL.
 * Check the critical point's pool. */
dde_cubic dde_reduce_to_cubic(const dde_critical *critical, dde_hassard *hassard);

#endif
