/* Between polynomials and nodes. Polynomials that are equal become the same node, whatever the
 * order of their terms: that of the first one seen. */
#ifndef CODEGEN_ALGEBRA_ALGEBRA_H
#define CODEGEN_ALGEBRA_ALGEBRA_H

#include "codegen/algebra/poly.h"

/* Starts as {.graph = graph}. */
typedef struct {
    dag *graph;
    map written; /* the node of each polynomial seen */
    map opened;  /* the polynomial of each such node */
} algebra;

const node *algebra_node(algebra *terms, poly sum);

/* The polynomial that a node from algebra_node() stands for; else the node as an atom. */
poly algebra_open(algebra *terms, const node *term);

/* The common factors of a sum, times the rest as one atom. */
monomial algebra_factor(algebra *terms, poly sum);

/* Multiplies out the sums in the numerators, unless that gives many terms. */
poly algebra_expand(algebra *terms, poly sum);

#endif
