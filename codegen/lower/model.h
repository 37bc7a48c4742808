/* A spec lowered to functions of slots: no lets, no delayed terms, and kernels as hidden states. */
#ifndef CODEGEN_LOWER_MODEL_H
#define CODEGEN_LOWER_MODEL_H

#include "codegen/expr/dag.h"
#include "codegen/lower/memory.h"
#include "parser/tree/spec.h"

typedef struct {
    const char *name;
    const span *where;
    const node *history, *initial, *guess; /* each may be NULL */
    const node *lower, *upper;
} model_state;

typedef struct {
    const node *time;   /* that it looks at */
    const node *length; /* t - time */
    const span *where;
    const model_spread
        *spread;        /* of a mean over ages, the youngest of which is the length; or NULL */
    bool is_derivative; /* its slots are delayed derivatives */
} model_lag;

typedef struct {
    int state, lag;
} model_slot;

/* One of order 0 has one algebraic state, equal to its input. */
typedef struct {
    int first, order;
    int derivative_of; /* the state whose right-hand side is the input; or DDE_NONE */
    const node *term;  /* the OP_KERNEL that it stands for */
    const node *input, *rate;
    const span *where;
} model_kernel;

typedef struct {
    const node *trigger;
    const node **values; /* one for each of the spec's assignments */
} model_pulse;

/* The lists are ordered as runtime/include/dde/model.h requires. */
typedef struct {
    dag *graph;
    const spec *source;
    int n_states, n_lags, n_slots, n_kernels;
    model_state *states;
    const node **equations;
    model_lag *lags;
    model_slot *slots;
    model_kernel *kernels;
    model_pulse *pulses;
    const node **definitions; /* of each parameter; NULL where it follows no other */
    const node **computed;    /* the same, for one that follows none but is no plain number */
    const node ***settings;   /* of each claim */
    const node **conditions;  /* the residual of each boundary condition */
    memory_table memory;
    struct model_noise *noise; /* or NULL; see noise.h */
    int n_constraints;
    int *constraint_groups;    /* of each state, as in dde/constraints.h */
    struct model_space *space; /* or NULL; see space.h */
} model;

const model *lower_spec(job *work, const spec *source);

/* A new list of the history of each visible state, with 0 where there is none. */
const node **model_histories(const model *system);

/* Whether an equation or the length of a lag depends on t. */
bool model_uses_time(const model *system);

/* The slots that a term reads, directly or through the time of a lag. */
const int *model_slots_read(const model *system, const node *term, int *count);

static inline bool lag_varies(const model_lag *lag) {
    return lag->length->traits & VARIES;
}

static inline bool model_has_memory(const model *system) {
    return system->memory.n_weights > 0 || system->memory.has_derivatives ||
           system->n_constraints > 0;
}

static inline int kernel_states(int order) {
    return order > 0 ? order : 1;
}

bool model_is_algebraic(const model *system, int state);

/* The spec gives it no derivative. */
static inline bool model_is_constrained(const model *system, int state) {
    return state < system->source->n_states &&
           system->source->states[state].form != EQUATION_DERIVATIVE;
}

/* constraints.c: once the equations are in slots, and the hidden states have theirs. */
void lower_constraints(model *system);

/* Fills those lists and n_states, and rewrites the user's equations and the pulses in slots. */
void bind_slots(model *system, lag_table *lags);

#endif
