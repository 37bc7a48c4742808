/* det Delta is the product of the determinants of its irreducible diagonal blocks, the groups of
 * states that all feed back on each other. Each can be balanced, which removes the units. */
#ifndef DDE_SPECTRUM_BLOCKS_H
#define DDE_SPECTRUM_BLOCKS_H

#include "spectrum/linear.h"

typedef struct {
    int count;
    dde_linear *items; /* they share the whole's lags; entries go by lag, then by column */
    double rate;       /* the largest balanced entry, before any cancelled */
} dde_blocks;

/* With `merges`, lags of equal length become one. Check pool->failed. */
dde_blocks dde_split(const dde_linear *linear, bool merges, dde_pool *pool);

/* The whole system in units that even out its entries: state i is measured in scales[i]. The order
 * of the entries is kept. Check pool->failed. */
dde_linear dde_balanced(const dde_linear *linear, double *scales, dde_pool *pool);

/* No root right of `line` has a larger imaginary part. For a block; NaN if memory runs out. */
double dde_frequency_bound(const dde_linear *block, double line);

#endif
