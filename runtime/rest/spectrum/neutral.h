/* Neutral equations, in which Delta(z) = z (I - N(z)) - A(z) and N holds the delayed derivatives.
 * Infinitely many roots approach the zeros of det(I - N), the essential spectrum. */
#ifndef DDE_SPECTRUM_NEUTRAL_H
#define DDE_SPECTRUM_NEUTRAL_H

#include "rest/spectrum/blocks.h"
#include "rest/spectrum/roots.h"

/* Roots are followed only below this gain: the work of a count grows as 1/(1 - gain)^2. */
#define DDE_HIGHEST_GAIN 0.98

bool dde_is_neutral_block(const dde_linear *block);

/* Memory that runs out gives NaN. */
dde_essential dde_essential_of(const dde_linear *linear);
dde_essential dde_essential_of_blocks(const dde_blocks *blocks);

/* Says what an essential spectrum on or right of the axis means. */
void dde_note_essential(dde_essential essential, dde_log *log);

/* On or right of `line`, Delta = z (I - N) (I + E) with |E| and |tr E| at most this over |z|. It is
 * infinite unless the line is right of the essential spectrum. */
double dde_neutral_bound(const dde_linear *block, double line);

/* The argument of det(I - N(z)), on the branch that is 0 far to the right. */
double dde_neutral_phase(const dde_linear *block, double complex z);

/* The leftmost line at which the roots of these blocks are worth counting. It is -inf unless there
 * is an essential spectrum or an unbounded weight, and positive if the axis is out of reach. */
double dde_leftmost_line(const dde_blocks *blocks);

#endif
