/* The bordered (minimally augmented) test function g for a characteristic root on the equilibrium
 * manifold; spectrum/eigenpair.h defines g, v and w. A multiple root with a full set of null
 * vectors, such as symmetry gives, is a simple zero of g. The borders b and c are real, so g(conj
 * z) = conj g(z). All vectors here are in the model's units. */
#ifndef DDE_EQUILIBRIA_MANIFOLD_BORDERED_H
#define DDE_EQUILIBRIA_MANIFOLD_BORDERED_H

#include "rest/equilibria/manifold/manifold.h"
#include "rest/spectrum/eigenpair.h"

typedef struct {
    const dde_manifold *manifold; /* linearised before each use */
    double complex lambda, g;
    double complex slope;     /* dg/d lambda */
    double complex *gradient; /* dg/dz */
    double noise;             /* how far rounding can move a root here */
    double complex *v, *w;
    double *b, *c;

    dde_eigenpair pair; /* in units of the manifold's scales */
    dde_variation variation;
} dde_bordered;

dde_bordered dde_bordered_new(const dde_manifold *manifold, dde_pool *pool);

/* Sets all but the gradient. */
bool dde_bordered_at(dde_bordered *bordered, double complex lambda);

/* The same, with borders chosen afresh for the root nearest to lambda. */
bool dde_bordered_start(dde_bordered *bordered, double complex lambda);

/* Turns the borders towards the latest v and w, keeping the sign of g. */
void dde_bordered_aim(dde_bordered *bordered);

/* Sets the gradient, once the manifold has been differentiated. */
void dde_bordered_differentiate(dde_bordered *bordered);

/* Newton's method from `guess`, which it leaves by no more than `reach`. The root is `lambda`. */
bool dde_bordered_find_root(dde_bordered *bordered, double complex guess, double reach);

/* The rate of change of that root along a direction in z. Needs the gradient. */
double complex dde_bordered_speed(const dde_bordered *bordered, const double *direction);

/* At a zero root: no quadratic term acts along its null vector, as in a pitchfork. Needs the
 * gradient. */
bool dde_bordered_is_flat(const dde_bordered *bordered);

/* The quadratic term that this tests, over one scale of the states, as a share of the linear terms.
 */
double dde_bordered_bend(const dde_bordered *bordered);

/* The same for a term of any order in v, projected by w. */
double dde_bordered_share(const dde_bordered *bordered, double complex term, int order);

#endif
