/* Bounds on a formula over a box, and on the gradient of any combination of its outputs. */
#ifndef DDE_FORMULA_ADJOINT_H
#define DDE_FORMULA_ADJOINT_H

#include "base/core/pool.h"
#include "base/formula/formula.h"

/* An interval as its centre and radius, in which products are cheap. */
typedef struct {
    double centre, radius;
} dde_ball;

dde_ball dde_ball_round(dde_interval a);

enum {
    DDE_SWEPT = 4 /* sums of the outputs that one sweep differentiates */
};

typedef struct {
    double centre[DDE_SWEPT], radius[DDE_SWEPT];
} dde_balls;

/* For a formula whose only leaves are numbers, as written, and its first nodes, the variables:
 * node k is slot k. */
typedef struct {
    dde_formula formula;
    int n_variables;
    dde_interval *values; /* of each node; the caller writes the variables' */
    bool *varies;         /* likewise; no derivative is taken through a node that does not */
    bool *can_vary;       /* the others are constants, which are bounded once */
    dde_ball (*slopes)[3];
    dde_balls *gradient; /* in each node, and so first in the variables */
} dde_adjoint;

/* Check pool->failed. */
dde_adjoint dde_adjoint_new(dde_formula formula, int n_variables, dde_pool *pool);

/* Fills `values` and `varies`. False if an output may be undefined or jump in the box. */
bool dde_adjoint_enclose(dde_adjoint *adjoint);

/* Fills `slopes`, after that. */
void dde_adjoint_linearise(dde_adjoint *adjoint);

/* Fills `gradient` for up to DDE_SWEPT sums of the outputs, whose rows of factors are `stride`
 * apart. False if one is unbounded. */
bool dde_adjoint_sweep(dde_adjoint *adjoint, int count, const double *factors, int stride);

static inline dde_ball dde_adjoint_slope(const dde_adjoint *adjoint, int sum, int variable) {
    const dde_balls *slopes = &adjoint->gradient[variable];
    return (dde_ball){slopes->centre[sum], slopes->radius[sum]};
}

static inline dde_interval dde_adjoint_output(const dde_adjoint *adjoint, int i) {
    return adjoint->values[adjoint->formula.outputs[i]];
}

#endif
