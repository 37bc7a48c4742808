/* Algebraic states in a linear equation. The row of one has the entry 1 times the derivative on its
 * diagonal, which cancels the z of Delta. If it is the derivative of another state, its row also
 * has the entry 0 times the derivative of that state. */
#ifndef DDE_SPECTRUM_ALGEBRAIC_H
#define DDE_SPECTRUM_ALGEBRAIC_H

#include "rest/spectrum/linear.h"

/* Those entries, for a model whose operator n_lags is the derivative. Gives their number; `entries`
 * may be NULL. */
int dde_algebraic_entries(const dde_model *model, dde_entry *entries);

/* An equation without them that has the same roots, but for those that it ignores. It has an
 * undefined entry where the constraints are singular. Check pool->failed. */
dde_linear dde_eliminate(const dde_linear *linear, dde_pool *pool);

/* The same where that leaves the model's own point lags, as when no lag reads an algebraic state.
 * Otherwise it is the equation as given. */
dde_linear dde_without_constraints(const dde_model *model, const dde_linear *linear,
                                   dde_pool *pool);

/* The linearisation at x, which is given, with each shared sum of dde/constraints.h as one more
 * algebraic state. It has the same roots. */
dde_linear dde_with_shared_sums(const dde_system *system, const double *x, const dde_linear *linear,
                                dde_pool *pool);

/* With every operator acting on the present. It has no states if none has a derivative. Check
 * pool->failed. */
dde_linear dde_undelayed(const dde_linear *linear, dde_pool *pool);

#endif
