/* A model's terms on a constant solution. */
#ifndef CODEGEN_THEORY_REST_H
#define CODEGEN_THEORY_REST_H

#include "codegen/lower/model.h"

typedef struct {
    int count;
    const node **items;
} formulas;

typedef struct {
    const model *system;
    bool is_derivative;  /* and so undefined where a term changes branch */
    bool writes_inputs;  /* a hidden state is replaced by the input of its kernel */
    const bool *absent;  /* the states that are 0; may be NULL if none is */
    formulas *exponents; /* takes each n for which 0^n was taken as 0; needed with `absent` */
} resting;

/* Delayed states become the present ones. What is then undefined becomes the number NaN, before
 * algebra can cancel it. */
void rewrite_at_rest(resting how, const node **terms, int count);

/* At the spec's values of the parameters; NaN if it has a state. */
double value_in_spec(const model *system, const node *term);

#endif
