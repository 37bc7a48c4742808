/* The argument principle, block by block. */
#ifndef DDE_SPECTRUM_COUNT_H
#define DDE_SPECTRUM_COUNT_H

#include "spectrum/blocks.h"

/* As dde_count_roots(). Each adds the work done, in rough nanoseconds, to *work. */
int dde_count_in_block(const dde_linear *block, double line, double *work);
int dde_count_in_blocks(const dde_blocks *blocks, double line, double *work);

#endif
