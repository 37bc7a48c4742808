/* det(z I - sum of A_k e^(-z tau_k)), multiplied out in the named entries of the blocks. */
#ifndef CODEGEN_DERIVE_DETERMINANT_H
#define CODEGEN_DERIVE_DETERMINANT_H

#include "codegen/derive/derivation.h"

#define LARGEST_DETERMINANT 10

/* The terms with the factor e^(-z length), by power of z. */
typedef struct {
    const node *length;
    long rank; /* rises with the number of delayed entries in a term, then with their lags */
    int counts[LARGEST_DETERMINANT + 1];
    monomial *terms[LARGEST_DETERMINANT + 1];
} exponential_group;

/* The groups, those of fewer delays first; NULL if the terms are too many to be of use. */
exponential_group *expand_determinant(derivation *paper, const node *const *lengths, int *n_groups);

#endif
