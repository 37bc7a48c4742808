/* Bounds on the constant terms of a formula. */
#ifndef DDE_FORMULA_CONSTANTS_H
#define DDE_FORMULA_CONSTANTS_H

#include "base/formula/formula.h"

/* Holds the number that was written, of which this is the nearest double. */
dde_interval dde_as_read(double value);

/* For each node, whether it reads a slot. */
void dde_mark_varying(const dde_formula *formula, bool *varies);

/* Bounds every node that reads no slot, at time 0. `varies` tells the others, which get nothing. */
void dde_enclose_constants(const dde_formula *formula, const dde_interval *params, bool *varies,
                           dde_interval *values);

#endif
