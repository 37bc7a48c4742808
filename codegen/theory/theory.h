/* The equilibria of a model as formulas, with their reproduction numbers and stability. */
#ifndef CODEGEN_THEORY_THEORY_H
#define CODEGEN_THEORY_THEORY_H

#include "codegen/lower/tensor.h"
#include "codegen/theory/quasi.h"

#define MOST_STATES_SOLVED 40

/* The formulas hold for generic values of the parameters, with these taken as positive. */
static inline bool is_taken_positive(const spec_param *param) {
    return param->value >= 0;
}

equilibrium_list find_equilibrium_formulas(algebra *terms, const spectral_terms *in,
                                           const tensor *jacobian);

formulas formulas_of(job *work, ratios list);

#endif
