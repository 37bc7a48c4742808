/* How a spec writes an operation. */
#ifndef DDE_FORMULA_SPELLING_H
#define DDE_FORMULA_SPELLING_H

#include "dde/model.h"

/* A function's name, or the sign between two operands with the spaces round it. */
const char *dde_op_spelling(dde_op op);

#endif
