/* Bounds on the equations over a box of constant solutions, and the tests that use them. */
#ifndef DDE_EQUILIBRIA_PROOF_ENCLOSURE_H
#define DDE_EQUILIBRIA_PROOF_ENCLOSURE_H

#include "model/system.h"

/* The work of enclosing one node of a formula. */
static const double DDE_ENCLOSING_WORK = 32;

/* The most states, and states and transcendental terms together, that it can factor out. */
#define DDE_MOST_ENCLOSED 24
#define DDE_MOST_FACTORS 32

/* A node as a product of powers of those, times a bounded rest. */
typedef struct {
    signed char powers[DDE_MOST_FACTORS];
    dde_interval rest;
} dde_factored;

typedef struct {
    const dde_model *model;
    int n;
    bool *varies;         /* for each node: it reads a slot */
    dde_interval *values; /* of each node */
    dde_factored *factored;
    dde_interval factors[DDE_MOST_FACTORS];
    int n_factors;
    bool *is_needed;
    dde_interval *gradients; /* n for each node */
} dde_enclosure;

/* Check pool->failed. The tests below take at most DDE_MOST_ENCLOSED states. */
dde_enclosure dde_enclosure_new(const dde_system *system, dde_pool *pool);

/* Fills `values` for states in a box. Common powers are taken out of sums, so that x^2/(1 + x^2)
 * and y*g - y stay tight over many decades. */
void dde_enclose(dde_enclosure *bounds, const dde_interval *box);

static inline dde_interval dde_enclosed_equation(const dde_enclosure *bounds, int i) {
    return bounds->values[bounds->model->equations.outputs[i]];
}

/* Shrinks the box towards the equilibria in it. False if there are none. */
bool dde_hc4_contract(dde_enclosure *bounds, dde_interval *box);

/* The Jacobian over the box in `count` of the states and their equations, column-major. False if
 * an equation may jump or have an unbounded slope there. */
bool dde_enclose_jacobian(dde_enclosure *bounds, const dde_interval *box, const int *states,
                          int count, dde_interval *jacobian);

/* Shrinks the box in the states that are not 0 throughout. False if it holds no equilibrium. */
bool dde_krawczyk_contract(dde_enclosure *bounds, dde_interval *box);

/* Writes a box round the equilibrium x that holds no other, as large as is easily shown. It stays
 * on x's face unless `leaves_face`. False, with x alone as the box, if none is shown. */
bool dde_isolate(dde_enclosure *bounds, const double *x, const double *scales, bool leaves_face,
                 dde_interval *box);

#endif
