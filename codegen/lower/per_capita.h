/* Recognises equations of the form x' = x*g. */
#ifndef CODEGEN_LOWER_PER_CAPITA_H
#define CODEGEN_LOWER_PER_CAPITA_H

#include "codegen/expr/dag.h"

/* g, built without dividing by the state; NULL if the state is not a factor of every term, or if
 * g has a pole where the state is 0, as in x*(1/x - 1). */
const node *per_capita_rate(dag *graph, const node *equation, int state);

#endif
