/* Prints expressions as data: a dde_formula. */
#ifndef CODEGEN_PRINT_FORMULA_H
#define CODEGEN_PRINT_FORMULA_H

#include "codegen/print/writer.h"

/* Defines its arrays, and gives its initialiser. The roots read no branches. */
const char *print_formula(c_writer *writer, const char *name, const node *const *roots,
                          int n_roots);

/* Defines a formula, and gives its address. */
const char *print_formula_object(c_writer *writer, const char *name, const node *const *roots,
                                 int n_roots);

/* Defines an array of formulas, one for each root. */
void print_formulas(c_writer *writer, const char *name, const node *const *roots, int count);

#endif
