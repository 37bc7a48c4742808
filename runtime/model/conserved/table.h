/* The inside of a held model. */
#ifndef DDE_MODEL_CONSERVED_TABLE_H
#define DDE_MODEL_CONSERVED_TABLE_H

#include "model/conserved/held.h"

typedef enum {
    DDE_HELD_SLOT,
    DDE_HELD_SLOT2,
    DDE_HELD_SLOT3,
    DDE_HELD_PARAM,
    DDE_HELD_SLOT_PARAM,
    DDE_N_HELD_TENSORS
} dde_held_tensor;

/* What all copies of a held system share. */
typedef struct {
    const dde_model *released;
    dde_conserved conserved;
    dde_conserved_request request;
    double *roots;
    bool *follows; /* [j*n_varied + k]: quantity j changes with varied parameter k */
    int *sources;  /* for each slot: the one of the model's own that it is a mean of, or is */

    dde_model model;         /* its equations read the constants below as if they were parameters */
    dde_formula stabilisers; /* the term added to each pivot's equation */
    dde_formula entries[DDE_N_HELD_TENSORS]; /* the values added to each derivative */
} dde_held;

/* The constants that follow the model's own. The quantities, which are the levels and then the mean
 * age of each lag, are no formulas in the parameters. So each enters as its tangent at their
 * present values, which has the right value and slopes there. */
static inline int dde_held_quantities(const dde_held *held) {
    return held->conserved.count + (held->released->memory ? held->released->n_lags : 0);
}

static inline int dde_held_floor(const dde_held *held) { /* of a state in a logarithm */
    return held->released->n_constants;
}

static inline int dde_held_origin(const dde_held *held, int varied) {
    return dde_held_floor(held) + 1 + varied;
}

static inline int dde_held_quantity(const dde_held *held, int which) { /* and then its slopes */
    return dde_held_origin(held, held->request.n_varied) + which * (1 + held->request.n_varied);
}

static inline dde_sparse *dde_held_tensor_of(dde_model *model, dde_held_tensor which) {
    dde_sparse *const tensors[] = {&model->d_slot, &model->d_slot2, &model->d_slot3,
                                   &model->d_param, &model->d_slot_param};
    return tensors[which];
}

/* Fills all from `model` on, except the model's functions. False if that would be too large. Check
 * pool->failed. */
bool dde_held_build(dde_held *held, const double *c, dde_pool *pool);

/* Sets those functions. They need constants from dde_held_constants(). */
void dde_held_connect(dde_held *held);
bool dde_is_held(const dde_model *model);

/* A copy of the first `count` constants, with room for the rest; or NULL. */
double *dde_held_constants(const dde_held *held, const double *c, int count, dde_pool *pool);

#endif
