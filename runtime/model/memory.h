/* What a model's integrals and delayed derivatives have added to it. See dde/memory.h. */
#ifndef DDE_MODEL_MEMORY_H
#define DDE_MODEL_MEMORY_H

#include "dde/constraints.h"
#include "dde/habitat.h"
#include "dde/memory.h"

/* The parameters that the spec names, which come first. */
static inline int dde_named_params(const dde_model *model) {
    return model->space     ? model->space->first_param
           : model->habitat ? model->habitat->first_draw
                            : model->n_params - (model->memory ? model->memory->n_totals : 0);
}

/* It is positive, and its symbol is a formula. */
static inline bool dde_is_exact_weight(const dde_weight *weight) {
    return weight->kind == DDE_WEIGHT_EXPONENTIAL || weight->kind == DDE_WEIGHT_GAMMA;
}

/* NULL for a point lag. */
static inline const dde_spread *dde_spread_of(const dde_model *model, int lag) {
    const dde_spread *spread = model->memory ? &model->memory->spreads[lag] : NULL;
    return spread && spread->weight != DDE_NONE ? spread : NULL;
}

static inline bool dde_reads_derivatives(const dde_model *model, int lag) {
    return model->memory && model->memory->spreads[lag].is_derivative;
}

static inline int dde_kernel_states(const dde_kernel *kernel) {
    return kernel->order > 0 ? kernel->order : 1;
}

static inline bool dde_kernel_has(const dde_kernel *kernel, int state) {
    return state >= kernel->first && state < kernel->first + dde_kernel_states(kernel);
}

/* Those are the hidden states of no kernel. */
static inline bool dde_has_running_totals(const dde_model *model) {
    int described = model->n_visible;
    for (int k = 0; k < model->n_kernels; k++) {
        described += dde_kernel_states(&model->kernels[k]);
    }
    return described < model->n_states;
}

/* The kernel of a hidden algebraic state; DDE_NONE for any other state. */
static inline int dde_algebraic_kernel(const dde_model *model, int state) {
    for (int k = 0; model->memory && state >= model->n_visible && k < model->n_kernels; k++) {
        if (model->kernels[k].order == 0 && model->kernels[k].first == state) {
            return k;
        }
    }
    return DDE_NONE;
}

static inline bool dde_has_constraints(const dde_model *model) {
    return model->constraints && model->constraints->groups;
}

/* The factors of d_slot, or NULL. */
static inline const struct dde_constraints *dde_shared_sums(const dde_model *model) {
    const struct dde_constraints *own = model->constraints;
    return own && own->n_sums > 0 && own->whole == model->d_slot.values ? own : NULL;
}

/* One of the user's states that has no derivative. See dde/constraints.h. */
static inline bool dde_is_constrained(const dde_model *model, int state) {
    return dde_has_constraints(model) && model->constraints->groups[state] != DDE_NONE;
}

static inline bool dde_is_algebraic(const dde_model *model, int state) {
    return dde_is_constrained(model, state) || dde_algebraic_kernel(model, state) != DDE_NONE;
}

/* The state whose derivative a kernel is, or DDE_NONE. */
static inline int dde_derivative_of(const dde_model *model, int kernel) {
    return model->memory ? model->memory->derivative_of[kernel] : DDE_NONE;
}

/* The state whose derivative this state is, or DDE_NONE. */
static inline int dde_source_of(const dde_model *model, int state) {
    const int kernel = dde_algebraic_kernel(model, state);
    return kernel == DDE_NONE ? DDE_NONE : dde_derivative_of(model, kernel);
}

static inline bool dde_delays_derivatives(const dde_model *model) {
    bool does = false;
    for (int k = 0; k < model->n_kernels; k++) {
        does |= dde_derivative_of(model, k) != DDE_NONE;
    }
    return does;
}

/* Some lag passes on a jump without smoothing it: it reads a derivative, or a state without one. */
static inline bool dde_is_neutral(const dde_model *model) {
    bool is_neutral = false;
    for (int k = 0; model->memory && k < model->n_lags; k++) {
        is_neutral |= dde_reads_derivatives(model, k);
    }
    return is_neutral;
}

#endif
