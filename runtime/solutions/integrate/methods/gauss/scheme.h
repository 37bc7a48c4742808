/* Gauss-Legendre collocation with seven stages (Hairer, Nørsett and Wanner, 1993): order 14 at the
 * end of a step, 7 within it. The nodes and the step's end fill eight vector lanes, so the
 * equations are evaluated at all of them at once.
 *
 * With z the values less that at the start, and A the integral of the interpolant, the method is
 * z = A h f(z). It is solved by Jacobi waveform relaxation (Lelarasmee, Ruehli and
 * Sangiovanni-Vincentelli, 1982): with d = -h df/dx a state's own decay,
 *
 *     z <- (I + d A)^-1 A (h f(z) + d z).
 *
 * Any d gives the same solution, so it is rounded, and its matrix is kept. */
#ifndef DDE_INTEGRATE_METHODS_GAUSS_SCHEME_H
#define DDE_INTEGRATE_METHODS_GAUSS_SCHEME_H

#include "solutions/integrate/methods/gauss/gauss.h"

#include <stdalign.h>

enum {
    DDE_GAUSS_NODES = 7,
    DDE_GAUSS_END = DDE_GAUSS_NODES, /* the lane of the step's end */
    DDE_GAUSS_LANES,

    /* Decays are multiples of 1/DDE_DECAY_STEPS from -DDE_MOST_GROWTH to DDE_MOST_DECAY. */
    DDE_DECAY_STEPS = 8,
    DDE_MOST_GROWTH = 3,
    DDE_DECAYS = (DDE_MOST_GROWTH + DDE_MOST_DECAY) * DDE_DECAY_STEPS + 1
};

/* A linear map from seven numbers to eight. */
typedef struct {
    alignas(64) double columns[DDE_GAUSS_NODES][DDE_GAUSS_LANES];
} dde_gauss_map;

typedef struct {
    alignas(64) double at[DDE_GAUSS_LANES]; /* as fractions of the step */
    dde_gauss_map legendre; /* values at the nodes to Legendre coefficients, and the end's value */
    dde_gauss_map powers;   /* those coefficients to the integral's, in powers of s */
    dde_gauss_map integral; /* and to its values */
} dde_gauss_scheme;

void dde_gauss_scheme_init(dde_gauss_scheme *scheme);

/* (I + decay A)^-1 A, and the end's value with it. */
void dde_gauss_relaxation(const dde_gauss_scheme *scheme, double decay, dde_gauss_map *map);

#endif
