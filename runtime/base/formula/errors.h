/* How far the value of each node of a formula can be trusted. */
#ifndef DDE_FORMULA_ERRORS_H
#define DDE_FORMULA_ERRORS_H

#include "base/formula/formula.h"

/* Writes every node's value and a bound on its error, to first order. A slot errs by slot_errors
 * (NULL for none), and each operation by `unit` times its value, unless it is constant. An operand
 * that is outside a closed domain by no more than its error is read on the edge; gives whether any
 * was. */
bool dde_formula_errors(const dde_formula *formula, dde_leaves at, const double *slot_errors,
                        double unit, double *values, double *errors);

#endif
