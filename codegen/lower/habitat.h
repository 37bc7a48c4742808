/* The equations as a grid needs them, and the boundary conditions: see dde/habitat.h. */
#ifndef CODEGEN_LOWER_HABITAT_H
#define CODEGEN_LOWER_HABITAT_H

#include "codegen/lower/model.h"
#include "dde/habitat.h"

typedef struct model_habitat {
    int first_operator; /* the slot of the first */
    int n_terms, n_operators, n_conditions;
    const node **terms;
    dde_spatial_operator *operators;
    dde_condition *conditions;
    map known; /* the operators */
} model_habitat;

/* Reads the equations while they still hold laplacian, grad, div and mean, and leaves them so. */
model_habitat *lower_habitat(const model *system);

/* A term of a boundary condition, with each gradient taken along one axis. */
const node *habitat_along(const model *system, model_habitat *habitat, const node *term, int axis);

/* conditions.c: fills in habitat->conditions. */
void lower_conditions(const model *system, model_habitat *habitat);

/* The operator that a node is, or NULL. */
static inline const dde_spatial_operator *operator_of(const model_habitat *habitat,
                                                      const node *term) {
    const bool is_one = term->op == OP_SLOT && term->index >= habitat->first_operator;
    return is_one ? &habitat->operators[term->index - habitat->first_operator] : NULL;
}

#endif
