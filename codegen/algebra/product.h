/* One term as a person writes it: a single fraction, with numbers, parameters, states and then
 * brackets and functions on each side. */
#ifndef CODEGEN_ALGEBRA_PRODUCT_H
#define CODEGEN_ALGEBRA_PRODUCT_H

#include "codegen/algebra/algebra.h"

const node *product_node(algebra *terms, monomial term);

#endif
