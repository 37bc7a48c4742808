/* The part of a model's table that describes the user's states without a derivative, and the
 * long sums that many equations share.
 *
 * The row of such a state in the equations is a residual g, and means 0 = g. For b(t) = e it is
 * e - b. These are algebraic states as in dde/memory.h, and the model has that table too. A lag
 * that reads one is marked there as a derivative, since it passes on jumps in the same way. */
#ifndef DDE_CONSTRAINTS_H
#define DDE_CONSTRAINTS_H

#include "dde/model.h"

struct dde_constraints {
    /* Constraints that share an unknown form a group, and are solved together. For each state:
     * the first state of its group, or DDE_NONE if it has no constraint. NULL if none has. */
    const int *groups;

    /* With each shared sum as an unknown of its own, d_slot is direct + outer*inner. The equations
     * and their derivatives do not change. These only give the same with far fewer entries. */
    int n_sums;
    dde_vector_fn *whole; /* the values of that d_slot; a table made from this one has others */
    dde_sparse direct;    /* (equation, slot), with the sums held */
    dde_sparse outer;     /* (equation, sum) */
    dde_sparse inner;     /* (sum, slot) */
};

#endif
