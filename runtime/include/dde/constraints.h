/* The part of a model's table that describes the user's states without a derivative.
 *
 * The row of such a state in the equations is a residual g, and means 0 = g. For b(t) = e it is
 * e - b. These are algebraic states as in dde/memory.h, and the model has that table too. A lag
 * that reads one is marked there as a derivative, since it passes on jumps in the same way. */
#ifndef DDE_CONSTRAINTS_H
#define DDE_CONSTRAINTS_H

struct dde_constraints {
    /* Constraints that share an unknown form a group, and are solved together. For each state:
     * the first state of its group, or DDE_NONE if it has no constraint. */
    const int *groups;
};

#endif
