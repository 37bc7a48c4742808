/* A linear equation x' = sum_k A_k L_k x, with sparse matrices A_k and operators L_k on the past.
 */
#ifndef DDE_SPECTRUM_LINEAR_H
#define DDE_SPECTRUM_LINEAR_H

#include "model/operator.h"
#include "model/system.h"

/* Entries at the same place add up. */
typedef struct {
    int row, column, op;
    double value;
} dde_entry;

/* Real roots that are known, and that lists and counts of the roots leave out. */
typedef struct {
    int count;
    const double *values;
} dde_ignored_roots;

/* Operator 0 is the present. Operators may be equal, and the states may be in any units. */
typedef struct {
    int n, n_operators, n_entries;
    dde_operator *operators;
    dde_entry *entries;
    dde_ignored_roots ignored; /* one for each first integral */
} dde_linear;

/* The linearisation at an equilibrium, with the entries in the order of model->d_slot, then those
 * of algebraic.h, and a varying lag frozen at its length there. Fails where an entry is not finite
 * or a lag is negative.
 */
dde_status dde_linearise(const dde_system *system, const double *x, dde_pool *pool, dde_log *log,
                         dde_linear *linear);

/* Room for a model's linearisation. Check pool->failed. */
dde_linear dde_linear_new(const dde_model *model, dde_pool *pool);

/* Fills it from the values of d_slot and of the nodes of lag_lengths. */
void dde_linear_set(const dde_linear *linear, const dde_model *model, const double *first,
                    const double *nodes);

/* Takes the entries `from` others, with state i now measured in units of scales[i]. */
void dde_linear_rescale(const dde_linear *linear, const dde_entry *from, const double *scales);

/* The equations of the states that are kept, with the others held at 0. Check pool->failed. */
dde_linear dde_linear_restrict(const dde_linear *linear, const bool *keep, dde_pool *pool);

/* Adds to `reached` the states that it feeds or, unless `forward`, those that feed it. Only states
 * `among` are added, or any if that is NULL. */
void dde_linear_spread(const dde_linear *linear, const bool *among, bool forward, bool *reached);

double dde_largest_entry(const dde_linear *linear);

/* The greatest age, on the imaginary axis, of the operators that have an entry. */
double dde_longest_lag(const dde_linear *linear);

#endif
