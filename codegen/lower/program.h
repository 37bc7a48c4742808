/* What the generated code computes: a model with branches for its switches, and its derivatives. */
#ifndef CODEGEN_LOWER_PROGRAM_H
#define CODEGEN_LOWER_PROGRAM_H

#include "codegen/lower/model.h"
#include "codegen/lower/switches.h"
#include "codegen/lower/tensor.h"

/* See dde/space.h. */
typedef struct {
    const node **in_full, **by_mode;
    tensor field_slot, field_slot2, field_slot3, mode_slot, mode_slot2, mode_slot_param;
} space_program;

/* See dde/constraints.h. */
typedef struct {
    int count;
    tensor direct, outer, inner;
} shared_sums;

typedef struct {
    const model *system;
    const node **rhs;
    const node **growth; /* as rhs, but g where x' = x*g; NULL if that holds for no state */
    bool *per_capita;
    const node **lag_times, **kernel_inputs, **triggers;
    switch_set switches, history_switches;
    int n_equation_switches; /* the rest are read by pulses alone */
    tensor d_slot, d_slot2, d_slot3, d_param, d_slot_param, d_time;
    space_program space;
    shared_sums sums;
} program;

const program *program_of(const model *system);

/* shared_sums.c, once d_slot is known. None unless that saves most of its entries. */
shared_sums factor_shared_sums(const program *code);

/* g, built without dividing by the state; NULL if the state is not a factor of every term, or if
 * g has a pole where the state is 0, as in x*(1/x - 1). */
const node *per_capita_rate(dag *graph, const node *equation, int state);

#endif
