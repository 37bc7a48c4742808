/* The constraints 0 = g(u) of a model, linearised. G is the derivative of g in the present values
 * of the unknowns, the states that it determines. The index is 1 wherever G is regular. It is
 * block diagonal, with one small dense block for each group of dde/constraints.h.
 *
 * `first` holds the values of d_slot, whose entries are named by their places there. */
#ifndef DDE_MODEL_CONSTRAINTS_H
#define DDE_MODEL_CONSTRAINTS_H

#include "base/core/pool.h"
#include "model/tensor.h"

typedef struct {
    int count;
    int *items;
} dde_index_list;

typedef struct {
    dde_index_list states;
    dde_index_list own;    /* the entries of G */
    dde_index_list inputs; /* the other entries in its rows */
    dde_index_list users;  /* the entries of differential or hidden rows in its unknowns */
    double *lu, *work;
    int *pivots;
    int sign;       /* of det G as last factored; 0 if that is singular or undefined */
    double log_det; /* of its magnitude */
} dde_constraint_group;

typedef struct {
    const dde_model *model;
    int count;
    dde_constraint_group *groups;
    int *places; /* of each unknown within its group */

    /* With the unknowns replaced by their solution, each input of a group enters the rows of its
     * unknowns and of its users. These are the entries that this adds to the Jacobian. */
    int n_added;
    dde_coupling *added;
} dde_constraint_set;

/* Empty for a model without constraints. Check pool->failed. */
dde_constraint_set dde_constraints_of(const dde_model *model, dde_pool *pool);

/* Gives a group that is singular, or NULL. */
const dde_constraint_group *dde_constraints_factor(const dde_constraint_set *set,
                                                   const double *first);

/* Overwrites the unknowns' places in r, a vector of residuals, with Newton's correction -G^-1 r. */
void dde_constraints_correct(const dde_constraint_set *set, double *r);

/* The Schur complement of G. Writes the values of the added entries, in which an unknown's row is
 * its own derivative, and clears in `first` those that they replace. */
void dde_constraints_eliminate(const dde_constraint_set *set, double *first, double *added);

#endif
