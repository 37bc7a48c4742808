/* Seeded samples that cover a box evenly. */
#ifndef DDE_SENSITIVITY_HYPERCUBE_H
#define DDE_SENSITIVITY_HYPERCUBE_H

#include "model/system.h"

#include <stdint.h>

/* `count` points of the unit cube, one after the other. On every axis, each of `count` equal parts
 * has one. NULL if memory runs out. */
double *dde_latin_hypercube(long count, int dimensions, uint64_t seed, dde_pool *pool);

/* The value at this share of a range, which is measured in factors if `is_logarithmic`. */
double dde_share_of(dde_range range, double share, bool is_logarithmic);

#endif
