/* Derivatives in space and means over it, lowered as dde/space.h describes. */
#ifndef CODEGEN_LOWER_SPACE_H
#define CODEGEN_LOWER_SPACE_H

#include "codegen/expr/gradient.h"
#include "codegen/lower/model.h"
#include "dde/space.h"

typedef struct model_space {
    int first_flat, first_field;
    int n_fields, n_means;
    dde_field_slot *fields;
    const node **in_full; /* the equations, and then the integrand of each mean */
    const node **by_mode;
    bool has_flow;
    const struct model_habitat *habitat;
} model_space;

/* Sets system->space, and leaves system->equations uniform. Slots and chains must be in place. */
void lower_space(model *system);

static inline const node *axis_param(const model *system, int axis, dde_space_param which) {
    return dag_leaf(system->graph, OP_PARAM,
                    system->source->first_space_param + axis * DDE_SPACE_PARAMS + (int)which);
}

static inline const node *space_param(const model *system, dde_space_param which) {
    return axis_param(system, 0, which);
}

/* The derivatives of a term in each slot, or in each parameter. */
gradient slopes_of(dag *graph, const node *term, node_op variable);

/* The field that a node is, or NULL. */
static inline const dde_field_slot *field_of(const model_space *space, const node *term) {
    const bool is_field = term->op == OP_SLOT && term->index >= space->first_field;
    return is_field ? &space->fields[term->index - space->first_field] : NULL;
}

/* space_check.c. Each fails the job with what space cannot take: the first before any field is
 * made, the second for a term whose derivative in x is wanted, and the third at the end. */
void require_plain_time(const model *system);
void require_smooth_in_space(const model *system, const node *term);
void require_plain_switches(const model *system);

/* Whether an equation that does not read the position changes when the interval is reflected. */
bool has_flow(const model *system);

bool is_position(const void *system, const node *term);
bool depends_on_position(const model *system, const node *term);

#endif
