/* What is known of an equilibrium and of the parameters, and the signs that follow. */
#ifndef CODEGEN_THEOREMS_POINT_H
#define CODEGEN_THEOREMS_POINT_H

#include "codegen/theorems/check/equations.h"

/* The equation of a state at rest, solved for a parameter or a starred state. */
typedef struct {
    int variable;
    const ratio *value;
} balance;

typedef struct {
    const equations *eq;
    ratios facts; /* positive polynomials */
    bit_set absent;
    const ratio *const *values; /* of the starred states, in the parameters; or NULL */
    int n_balances;
    balance balances[MOST_THEOREM_STATES];
} rest_point;

static inline bit_set survivors_of(const rest_point *at) {
    return at->eq->states & ~at->absent;
}

/* The same quantity, with the balances put in; and with the values put in. */
const ratio *balanced(const rest_point *at, const ratio *a);
const ratio *in_parameters(const rest_point *at, const ratio *a);

/* A state's right-hand side at the point, with the balances so far. */
const ratio *rate_at_rest(const rest_point *at, int state);

/* Solves the equation of each survivor for one variable, if it can. With these put in, an identity
 * that holds at the equilibrium holds in the variables that are left. */
void find_balances(rest_point *at);

/* 1 or -1; 0 if it is 0 or the sign is not seen. */
int sign_given(const ratio *a, ratios facts);
int constant_sign(const rest_point *at, const ratio *a);

/* Whether a function has a value and is at least 0, or above 0, wherever the readings of the states
 * `off_zero` are positive and the others are not negative. */
bool is_nonnegative(const rest_point *at, const ratio *a, bit_set off_zero);
bool is_positive(const rest_point *at, const ratio *a, bit_set off_zero);

static inline bool is_continuous(const rest_point *at, const ratio *a, bit_set off_zero) {
    const ratio *bottom = ratio_bottom(a);
    return is_positive(at, ratio_mul(bottom, bottom), off_zero);
}

/* It knows the square of a square root. */
bool is_zero_given(const ratio *a, ratios facts);

/* The common sign of the coefficients of a polynomial in the readings, or 0. */
int polynomial_sign(const rest_point *at, const ratio *sum);

/* For one with such a sign: whether it is nowhere 0 where its readings are positive. */
bool is_nonzero(const rest_point *at, const ratio *sum);

/* totals.c: whether the sum of those states shows that one of them ends at or below its rest. */
bool is_capped_by(const rest_point *at, int state, bit_set members);

/* The states that stay off 0 in a bounded solution, given that those in `kept` do. Each of the
 * others has a gain that needs no state but those before it. */
bit_set fed_by(const rest_point *at, bit_set kept);

#endif
