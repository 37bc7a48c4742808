/* Rearranges expressions as polynomials. Those that are equal become the same node, whatever the
 * order of their terms: that of the first one seen. Unlike simplify.h, this may cancel a factor
 * that could be zero, so it serves to compare lags and to print, and never computes an equation. */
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

const node *product_node(algebra *terms, monomial term);

/* Terms with the same brackets below the line are joined or multiplied out where that is shorter:
 * 1/(m + x) - x/(m + x)^2 becomes m/(m + x)^2. */
poly algebra_shorten(algebra *terms, poly sum);

/* Clears a fraction within a fraction over the same bracket, as in (1 - x/(m + x))/(m + x), even if
 * the result is somewhat longer. */
poly algebra_unnest(algebra *terms, poly product);

/* Replaces each root by a short form: collected, and multiplied out or over a common denominator
 * wherever that is shorter. */
void algebra_tidy(algebra *terms, const node **roots, int n_roots);

/* With like terms and like factors collected; and with its sums multiplied out too. */
const node *algebra_collected(algebra *terms, const node *root);
const node *algebra_expanded(algebra *terms, const node *root);

#endif
