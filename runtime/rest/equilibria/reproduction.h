/* The basic reproduction number of a species that is absent from an equilibrium. */
#ifndef DDE_EQUILIBRIA_REPRODUCTION_H
#define DDE_EQUILIBRIA_REPRODUCTION_H

#include "model/system.h"

/* With the lags summed and each kernel as its input, the species' linearisation is F - V. */
typedef struct {
    double number;      /* the spectral radius of F V^-1, or NaN */
    const char *reason; /* why it is NaN; the rest is then empty */
    const char *caveat; /* a sentence, if the equations leave the split open; else NULL */
    const char *choice; /* which gains F has: "resident", "new" or "all" */
    int size;
    const int *states;            /* of the rows and columns */
    const double *gains, *losses; /* F and V, column-major */
    const bool *members;
    int split; /* its place in the order of preference */
} dde_reproduction;

/* `members` marks the states of the species, which are 0 in x. The result keeps it. Check
 * pool->failed. */
dde_reproduction dde_reproduction_of(const dde_system *system, const double *x, const bool *members,
                                     dde_pool *pool);

/* Writes the derivatives of F and then of V, along a direction of the states and the parameters.
 * Check pool->failed. */
void dde_reproduction_changes(const dde_system *system, const double *x,
                              const dde_reproduction *reproduction, const double *state_rates,
                              const double *param_rates, dde_pool *pool, double *changes);

#endif
