/* States without a derivative in the integrator. They are algebraic states, carried as algebraic.h
 * says, but their values come from Newton's method. Each call needs a model that has them. */
#ifndef DDE_INTEGRATE_PAST_CONSTRAINTS_H
#define DDE_INTEGRATE_PAST_CONSTRAINTS_H

#include "model/constraints.h"
#include "solutions/integrate/past/past.h"

typedef struct {
    dde_constraint_set set;
    dde_index_list states;
    bool moves_lags;   /* the length of a lag depends on one of them */
    double *present;   /* for each state of the model: its value, if it is one of these */
    double *responses; /* likewise: its change if every residual were 1 */

    /* For each group: the sign of det G at the present, and the recent peak of its logarithm. */
    int *signs;
    double *peaks;

    double *first, *residuals, *terms, *correction, *start; /* work space */
} dde_unknowns;

/* NULL if the model has none. Check pool->failed. */
dde_unknowns *dde_unknowns_of(const dde_model *model, dde_pool *pool);

/* Gives the unknowns their present values in a row of inputs, or those of a piece. */
void dde_unknowns_fill(const dde_integrator *it, const dde_piece *piece, double s, double *u);

/* Solves for them, in the row of inputs for the time `offset` after the present. If that fails, it
 * gives false and leaves their present values. */
bool dde_unknowns_solve(dde_integrator *it, double offset, double *u);

/* Solves for the unknowns' places in a tangent v to the inputs, where d_slot is `first`. */
void dde_unknowns_solve_tangent(const dde_integrator *it, const double *first, double *v);

/* Copies their values from the inputs u to the slope f. */
void dde_unknowns_to_slope(const dde_integrator *it, const double *u, double *f);

/* Fails if they have no solution at the present; the second, if that is an impasse point. */
dde_status dde_unknowns_check(dde_integrator *it, dde_log *log);
dde_status dde_check_impasse(dde_integrator *it, dde_log *log);

#endif
