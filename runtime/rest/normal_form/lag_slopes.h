/* How lags that depend on the state stretch near an equilibrium, to second order. */
#ifndef DDE_NORMAL_FORM_LAG_SLOPES_H
#define DDE_NORMAL_FORM_LAG_SLOPES_H

#include "base/formula/jets.h"
#include "model/system.h"

typedef struct {
    const dde_formula *lengths;
    dde_jets *jets;
    double complex *slots; /* work space */
    bool is_smooth;
} dde_lag_slopes;

/* `u` are the inputs at rest. Check pool->failed. */
dde_lag_slopes dde_lag_slopes_at(const dde_system *system, const double *u, dde_pool *pool);

/* Writes the first-order change of the nodes that are slots or lengths. */
void dde_lag_change(const dde_lag_slopes *slopes, const double complex *slots,
                    double complex *nodes);

/* Writes the mixed second-order change, given that of the slots and the nodes' two first-order
 * changes. */
void dde_lag_mixed_change(const dde_lag_slopes *slopes, const double complex *slots,
                          const double complex *one, const double complex *other,
                          double complex *nodes);

#endif
