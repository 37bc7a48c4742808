/* Small whole powers as products, and x^0.5 as a square root. */
#ifndef CODEGEN_LOWER_POWERS_H
#define CODEGEN_LOWER_POWERS_H

#include "codegen/expr/dag.h"

/* The largest exponent that is multiplied out, at the cost of a few units in the last place. */
#define LARGEST_WHOLE_POWER 16

/* Rewrites the roots in place. Terms in the parameters alone stay as they are. */
void powers_multiply_out(dag *graph, const node **roots, int n_roots);

#endif
