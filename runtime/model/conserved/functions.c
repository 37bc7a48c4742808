/* The functions of a held model. Each calls the model's own, and then adds the stabilising terms
 * from their formulas. A model's functions take no context but the constants c, so a pointer to
 * the held model is stored just before c[0]. */
#include "model/conserved/table.h"

#include "model/tensor.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FEW_NODES = 256 /* for the stack */
};

typedef struct {
    const dde_held *held;
    double c[];
} constants;

double *dde_held_constants(const dde_held *held, const double *c, int count, dde_pool *pool) {
    const size_t size = sizeof(constants) + (size_t)held->model.n_constants * sizeof *c;
    constants *all = dde_pool_alloc(pool, 1, size);
    if (!all) {
        return NULL;
    }
    all->held = held;
    return memcpy(all->c, c, (size_t)count * sizeof *c);
}

static const dde_held *held_of(const double *c) {
    const void *start = (const char *)c - offsetof(constants, c);
    return ((const constants *)start)->held;
}

/* Output j is added to its pivot's place if there are `integrals`, and else written to place j. */
static void evaluate(const dde_formula *formula, const dde_first_integral *integrals,
                     const double *u, const double *c, double *out) {
    double few[FEW_NODES];
    double *values =
        formula->n_nodes <= FEW_NODES ? few : malloc((size_t)formula->n_nodes * sizeof *values);
    if (values) {
        dde_formula_values(formula, (dde_leaves){0, u, c}, values);
    }
    for (int j = 0; j < formula->n_outputs; j++) {
        const double value = values ? values[formula->outputs[j]] : NAN;
        const int place = integrals ? integrals[j].pivot : j;
        out[place] = integrals ? out[place] + value : value;
    }
    if (values != few) {
        free(values);
    }
}

static void prepare(double *c) {
    held_of(c)->released->prepare(c);
}

bool dde_is_held(const dde_model *model) {
    return model->prepare == prepare;
}

static void settle(double t, double *u, const double *c) {
    const dde_held *held = held_of(c);
    held->released->settle(t, u, c);
    memcpy(u + held->model.n_slots, u + held->released->n_slots,
           (size_t)held->model.switches.count * sizeof *u);
}

static void rhs(double t, const double *u, const double *c, double *out) {
    const dde_held *held = held_of(c);
    held->released->rhs(t, u, c, out);
    evaluate(&held->stabilisers, held->conserved.items, u, c, out);
}

static void growth(double t, const double *u, const double *c, double *out) {
    const dde_held *held = held_of(c);
    held->released->growth(t, u, c, out);
    for (int j = 0; j < held->conserved.count; j++) {
        const int pivot = held->conserved.items[j].pivot;
        out[pivot] *= held->released->states[pivot].per_capita ? u[pivot] : 1;
    }
    evaluate(&held->stabilisers, held->conserved.items, u, c, out);
}

#define TENSOR_FUNCTION(name, which)                                                               \
    static void name(double t, const double *u, const double *c, double *out) {                    \
        const dde_held *held = held_of(c);                                                         \
        const dde_sparse *own = &held->released->name;                                             \
        dde_tensor_evaluate(own, t, u, c, out);                                                    \
        evaluate(&held->entries[which], NULL, u, c, out + own->count);                             \
    }

TENSOR_FUNCTION(d_slot, DDE_HELD_SLOT)
TENSOR_FUNCTION(d_slot2, DDE_HELD_SLOT2)
TENSOR_FUNCTION(d_slot3, DDE_HELD_SLOT3)
TENSOR_FUNCTION(d_param, DDE_HELD_PARAM)
TENSOR_FUNCTION(d_slot_param, DDE_HELD_SLOT_PARAM)

void dde_held_connect(dde_held *held) {
    dde_vector_fn *const values[] = {d_slot, d_slot2, d_slot3, d_param, d_slot_param};
    dde_model *model = &held->model;
    model->prepare = prepare;
    model->rhs = rhs;
    model->growth = model->growth ? growth : NULL;
    model->settle = model->settle ? settle : NULL;
    model->lanes = NULL;
    for (int k = 0; k < DDE_N_HELD_TENSORS; k++) {
        dde_sparse *tensor = dde_held_tensor_of(model, (dde_held_tensor)k);
        tensor->values = tensor->count > 0 ? values[k] : NULL;
    }
}
