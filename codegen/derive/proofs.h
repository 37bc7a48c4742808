/* What the statements of the theorems and their proofs share. */
#ifndef CODEGEN_DERIVE_PROOFS_H
#define CODEGEN_DERIVE_PROOFS_H

#include "codegen/derive/derivation.h"
#include "codegen/exact/write.h"
#include "codegen/theorems/theorems.h"

typedef struct {
    derivation *paper;
    equations eq;
    const char *obstacle; /* what the model has that is not covered, or NULL */
    theorem_list list;
    ratios conditions; /* of the one that is being written */
    const math *functional, *phi, *dummy;
    const math *times[MOST_THEOREM_LAGS]; /* that each lag reads; for a mean, at any one age */
    int n_numbers;
    const node **numbers; /* the reproduction numbers that have been given names */
} theorem_writer;

/* thresholds.c. Adds the reproduction numbers that it uses to the definitions. */
formulas through_numbers(theorem_writer *out, ratios given, definitions *numbers);

/* "x, y and z" */
const char *proof_states(const theorem_writer *out, bit_set states);

/* Prints the starred survivors, if they have formulas. */
void proof_show_values(theorem_writer *out, const equations *eq,
                       const stability_certificate *given);

const node *proof_functional(theorem_writer *out, const stability_certificate *given);
const node *proof_derivative(theorem_writer *out, const stability_certificate *given);

/* The proof, after these opening words. */
void proof_write(theorem_writer *out, const theorem *claim, const char *opening);

#endif
