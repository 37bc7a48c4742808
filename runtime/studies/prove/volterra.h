/* The derivative of Volterra's functional, V = sum of c_i (x_i - x_i* - x_i* log(x_i/x_i*)), as a
 * sum of functions that are 0 at the equilibrium and positive elsewhere. With X = x/x*, a term
 * whose rate per capita is r times its value at rest adds its flux times
 *
 *     (X - 1)(r - 1) = Phi(X r) - Phi(X) - Phi(r),   where Phi(u) = u - 1 - log(u).
 *
 * That suits a transfer between states. The other terms are bounded by their slopes, in squares. */
#ifndef DDE_PROVE_VOLTERRA_H
#define DDE_PROVE_VOLTERRA_H

#include "studies/prove/prover.h"

enum {
    DDE_MOST_FLUXES = 48,
    DDE_MOST_PHIS = 3 * DDE_MOST_FLUXES + DDE_MOST_PROVED,
    DDE_MOST_CROSSES = 48
};

/* A term at the equilibrium. Its flux is this times the weight of its state. */
typedef struct {
    int state;
    dde_power_product *term;
    dde_interval value;
} dde_flux;

/* Phi of a product, whose coefficient is a whole multiple of each flux. Phi i is that of state i.
 */
typedef struct {
    dde_power_product unit;
    double multiples[DDE_MOST_FLUXES];
} dde_phi;

/* At most c_state*size*|X_state - 1|*|X_other - 1|, which Young's inequality splits in this ratio.
 */
typedef struct {
    int state, other;
    double size, ratio;
} dde_cross;

typedef struct {
    dde_prover *p;
    const dde_known *known;
    const dde_interval *rest;
    dde_set living;    /* those in the functional */
    dde_set followers; /* which feed none of those, and could only have the weight 0 */
    dde_terms_sum growth[DDE_MOST_PROVED]; /* without what the dying states bring */
    int n_fluxes, n_phis, n_crosses;
    dde_flux fluxes[DDE_MOST_FLUXES];
    dde_phi phis[DDE_MOST_PHIS];
    dde_cross crosses[DDE_MOST_CROSSES];
    double squares[DDE_MOST_PROVED]; /* times c_i, above the coefficient of (X_i - 1)^2 */
} dde_volterra;

/* Fills in all after `followers`. With `pairs_products`, a product that two equations share with
 * opposite signs counts as a transfer even if it is a rate per capita in both. */
bool dde_lay_out_volterra(dde_volterra *v, bool pairs_products);

/* Whether V' = 0 holds only at the equilibrium, given the Phis that have a negative coefficient. */
bool dde_is_only_invariant(dde_volterra *v, const bool *is_strict);

#endif
