/* Exact rational functions over the integers, by FLINT. A variable stands for a leaf of the graph
 * or for an atom: a term that is not rational, such as exp(-d*tau) or x^n.
 *
 * A ratio is in lowest terms, never changes, and lives as long as its ring. NULL stands for an
 * undefined value, and passes through the arithmetic. */
#ifndef CODEGEN_EXACT_RATIO_H
#define CODEGEN_EXACT_RATIO_H

#include "codegen/algebra/algebra.h"

typedef struct ring ring;
typedef struct ratio ratio;

/* A list that is passed by value. */
typedef struct {
    int count;
    const ratio *const *items;
} ratios;

/* To allow for the atoms that arise. */
#define SPARE_VARIABLES 48

/* All the work in a ring together may take `steps`, each about one product of two terms. */
ring *ring_new(algebra *terms, int n_variables, long steps);
void ring_free(ring *field);

/* Every other function here must run within such a task. False if it was cut short, because it
 * needed more steps or variables or too large a polynomial. Attempts may nest. */
bool ring_attempt(ring *field, long steps, void (*task)(void *context), void *context);
void ring_spend(ring *field, long steps);
_Noreturn void ring_give_up(ring *field);

/* Variables are numbered in the order in which they are first asked for. */
int ring_variable(ring *field, const node *leaf);
bool ring_has(const ring *field, const node *leaf);

/* What a variable stands for; and the operands of an atom, of which a leaf has NULL. */
const node *ring_term(const ring *field, int variable);
const ratio *const *ring_operands(const ring *field, int variable);

typedef struct {
    int count;
    const int *items;
} variables;

/* In rising order, and without those that only its atoms hold. */
variables ratio_variables(const ratio *a);

ring *ratio_ring(const ratio *a);
const ratio *ratio_variable(ring *field, int variable);
const ratio *ratio_whole(ring *field, long value);
const ratio *ratio_add(const ratio *a, const ratio *b);
const ratio *ratio_sub(const ratio *a, const ratio *b);
const ratio *ratio_mul(const ratio *a, const ratio *b);
const ratio *ratio_div(const ratio *a, const ratio *b);
const ratio *ratio_scale(const ratio *a, long multiple);
const ratio *ratio_pow(const ratio *a, int power);
const ratio *ratio_top(const ratio *a);
const ratio *ratio_bottom(const ratio *a);

bool ratio_is_zero(const ratio *a);
bool ratio_equal(const ratio *a, const ratio *b);

/* NaN unless it is a number. */
double ratio_number(const ratio *a);

/* In floating point, from a value for each variable that it uses. */
double ratio_value(const ratio *a, const double *values);

/* Of the numerator. The degree of 0 is -1. */
int ratio_terms(const ratio *a);
int ratio_degree(const ratio *a, int variable);

/* For a variable that the denominator lacks. */
const ratio *ratio_coefficient(const ratio *a, int variable, int power);

const ratio *ratio_leading(const ratio *a, int variable);

/* -b/c, where the polynomial is b + c times the variable. */
const ratio *ratio_linear_root(const ratio *a, int variable);

/* The same value wherever the polynomial `modulus` is 0, with a numerator of lower degree than it.
 */
const ratio *ratio_remainder(const ratio *a, const ratio *modulus, int variable);

/* Of n rows of n entries, for n up to LARGEST_DETERMINANT. `stride` is the length of a row. */
#define LARGEST_DETERMINANT 12
const ratio *ratio_determinant(const ratio *const *entries, int n, int stride);

ratios ratios_with(ratios list, const ratio *last);
bool ratios_have(ratios list, const ratio *wanted);

typedef struct {
    const ratio *base; /* an irreducible polynomial; equal ones have the same sign */
    int power;         /* negative in the denominator */
} prime_power;

typedef struct {
    const ratio *unit; /* a number */
    int count;
    const prime_power *items;
    bool is_complete; /* else a base was too large to split */
} factorisation;

factorisation ratio_factors(const ratio *a);

#endif
