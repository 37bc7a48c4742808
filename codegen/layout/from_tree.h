/* Lays out a spec as the user wrote it, with its lets. */
#ifndef CODEGEN_LAYOUT_FROM_TREE_H
#define CODEGEN_LAYOUT_FROM_TREE_H

#include "codegen/layout/math.h"
#include "parser/tree/spec.h"

/* The equations, the lets and the ranges of the indices, with no array written out. */
const math **typeset_statements(job *work, const spec *source, int *count);

#endif
