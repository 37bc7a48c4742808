/* Sums of products of whole powers, negative ones too, of nodes that are taken as they are. */
#ifndef CODEGEN_ALGEBRA_POLY_H
#define CODEGEN_ALGEBRA_POLY_H

#include "codegen/expr/dag.h"

typedef struct {
    const node *base;
    int power;
} factor;

typedef struct {
    double coefficient;
    int count;
    const factor *factors; /* by rising id of the base */
} monomial;

/* No two terms have the same factors. They are in the order in which they first appeared. */
typedef struct {
    int count;
    const monomial *terms;
} poly;

monomial monomial_number(double value);
monomial monomial_atom(job *work, const node *base, int power);

/* a * b^power */
monomial monomial_times(job *work, monomial a, monomial b, int power);

/* 0 if it has no such factor. */
int monomial_power(monomial term, const node *base);

poly poly_of(job *work, monomial term);

/* a + scale*b. Coefficients that cancel to within rounding cancel exactly. */
poly poly_add(job *work, poly a, monomial scale, poly b);
poly poly_scale(job *work, monomial scale, poly b);

/* The positive number and the powers that all terms have in common. */
monomial poly_content(job *work, poly sum);

#endif
