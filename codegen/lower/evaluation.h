/* The forms in which terms are best evaluated in floating point. Each rewrites the roots in place.
 */
#ifndef CODEGEN_LOWER_EVALUATION_H
#define CODEGEN_LOWER_EVALUATION_H

#include "codegen/expr/dag.h"

/* The largest exponent that is multiplied out, at the cost of a few units in the last place. */
#define LARGEST_WHOLE_POWER 16

/* Differences that lose all their digits near 0 take forms that keep them: 1 - exp(u) becomes
 * -expm1(u), and so on. */
void cancellation_avoid(dag *graph, const node **roots, int n_roots);

/* Small whole powers become products, and x^0.5 a square root. Terms in the parameters alone stay
 * as they are. */
void powers_multiply_out(dag *graph, const node **roots, int n_roots);

#endif
