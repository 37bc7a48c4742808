/* The equations of a solution that stays at x: their values, their rounding and their Jacobian. */
#ifndef DDE_EQUILIBRIA_REST_H
#define DDE_EQUILIBRIA_REST_H

#include "model/system.h"

/* The work of evaluating one node of a formula. */
static const double DDE_NODE_WORK = 2;

/* Work space for one thread. */
typedef struct {
    const dde_system *system;
    int n;
    double *f;      /* from dde_rest_evaluate() */
    double *noise;  /* how far rounding, of x too, can have moved f; from dde_rest_holds() */
    double *slopes; /* in the order of model->d_slot; from dde_rest_differentiate() */
    double *u, *values, *errors;
    const bool *varies; /* for each node: it reads a state */
} dde_rest;

/* Check pool->failed. */
dde_rest dde_rest_new(const dde_system *system, dde_pool *pool);

/* False if f is not finite. */
bool dde_rest_evaluate(dde_rest *rest, const double *x);

/* At the point last evaluated. */
void dde_rest_differentiate(dde_rest *rest);

/* Evaluates at x, and tells whether each equation is 0 to within rounding. That needs no scale for
 * states or time. `only` picks the equations, or is NULL for all. */
bool dde_rest_holds(dde_rest *rest, const double *x, const bool *only);

/* Gives each kernel's hidden states the value of its input. */
void dde_rest_fill_hidden(dde_rest *rest, double *x);

#endif
