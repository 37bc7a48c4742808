/* Finds the roots of one block that the argument principle has counted. */
#ifndef DDE_SPECTRUM_SEARCH_H
#define DDE_SPECTRUM_SEARCH_H

#include "base/core/meter.h"
#include "rest/spectrum/eigenpair.h"
#include "rest/spectrum/resolvent.h"
#include "rest/spectrum/roots.h"

/* Replaces the spectrum, which has grown only by DDE_PUSH and holds roots of this block if any, by
 * the roots right of `line`. It has given up unless they add up to `wanted`. */
dde_search dde_search_block(const dde_linear *block, double line, int wanted,
                            const dde_root_hint *hint, dde_pool *pool, dde_spectrum *spectrum);

/* Newton's method from `guess` and the vector in pair->right, which gives up further away than
 * `reach`. Sets the root's value, which may have im < 0, and its noise. */
bool dde_refine_root(dde_eigenpair *pair, double complex guess, double reach, dde_root *root);

/* Counts the roots that rounding cannot tell from this one, and moves it to their centre. Returns
 * the radius within which they lie, or NaN if there is no root. */
double dde_find_multiplicity(dde_resolvent *resolvent, dde_root *root);

#endif
