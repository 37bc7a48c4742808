/* Finds the roots of one block that the argument principle has counted. */
#ifndef DDE_SPECTRUM_SEARCH_H
#define DDE_SPECTRUM_SEARCH_H

#include "spectrum/roots.h"

/* Appends the roots right of `line` to the spectrum, which has grown only by DDE_PUSH. False unless
 * they add up to `wanted`. */
bool dde_search_block(const dde_linear *block, double line, int wanted, dde_pool *pool,
                      dde_spectrum *spectrum);

#endif
