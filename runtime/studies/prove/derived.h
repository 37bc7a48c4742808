/* The theorems for all parameters that `ddegen derive` proves, and whether they hold at given ones.
 */
#ifndef DDE_PROVE_DERIVED_H
#define DDE_PROVE_DERIVED_H

#include "studies/prove/prove.h"

typedef struct {
    int count;
    dde_proof_line *items;
} dde_passage_lines;

typedef struct {
    dde_property property;
    dde_formula conditions; /* each output must be positive; without nodes, they never are */
    const bool *survives;   /* for each visible state */
    dde_passage_lines statement, proof;
} dde_derived_theorem;

typedef struct {
    int n_params;
    const int *signs; /* 2 if the parameter must be positive, 1 if it may also be 0, and else 0 */
    dde_passage_lines setting;
    int count;
    dde_derived_theorem *items;
} dde_derived;

/* There are none if the program dde-derive is not at hand, or fails. */
dde_derived dde_derive_theorems(const dde_model *model, dde_pool *pool);

/* Whether theorem k holds for all parameters within these bounds. */
bool dde_derived_holds(const dde_derived *all, int k, const dde_interval *params, dde_pool *pool);

#endif
