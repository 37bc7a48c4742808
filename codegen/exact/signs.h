/* What can be seen of a sign, and lists of inequalities without their needless parts. */
#ifndef CODEGEN_EXACT_SIGNS_H
#define CODEGEN_EXACT_SIGNS_H

#include "codegen/exact/ratio.h"

void ring_take_positive(ring *field, int variable);

/* 1 or -1 where all the `facts` are positive; 0 if it is 0 or that is not seen. */
int ratio_sign(const ratio *a, ratios facts);

/* A polynomial with the same sign wherever the facts are positive and no factor is 0. */
const ratio *ratio_sign_part(const ratio *a, ratios facts);

/* Polynomials that must all be positive, where the facts are. */
typedef struct {
    ratios facts, needs;
    bool is_impossible;
    bool is_marginal; /* something that had to be positive is identically 0 */
} conditions;

/* The facts and the needs together. */
ratios conditions_known(const conditions *list);

/* Requires a > 0, and drops the needs that follow from the others. */
void conditions_add(conditions *list, const ratio *a);

#endif
