/* What the tables that are built at run time for a model with space have in common. */
#ifndef DDE_SPACE_GRID_CONTEXT_H
#define DDE_SPACE_GRID_CONTEXT_H

#include "base/core/pool.h"
#include "dde/model.h"

enum {
    DDE_CONTEXT_CONSTANTS = 2
};

/* A copy of a model's constants, then a context, and then room for `more`; or NULL. The functions
 * of a table are given nothing but its constants, so this is how they find their own data. */
double *dde_constants_with(const dde_model *model, const double *c, void *context, int more,
                           dde_pool *pool);
void *dde_context_of(const double *c);

/* The integrator reads a model's formulas to find brief terms in the time, which it must not step
 * over. This keeps the nodes for that, with every slot as 1. Each output is 0/0, to say that the
 * equations themselves have no formula. */
dde_formula dde_terms_in_time(const dde_formula *given, int n_outputs, dde_pool *pool);

#endif
