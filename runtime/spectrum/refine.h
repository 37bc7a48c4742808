/* Newton's method for one root, with its null vectors, its noise and its multiplicity. */
#ifndef DDE_SPECTRUM_REFINE_H
#define DDE_SPECTRUM_REFINE_H

#include "spectrum/resolvent.h"
#include "spectrum/roots.h"

typedef struct {
    dde_resolvent resolvent;
    double complex *right, *left; /* Delta right = 0 and left Delta = 0; each has length 1 */
    double complex *work;
    double rate; /* the largest entry */
} dde_refiner;

/* Check pool->failed. */
dde_refiner dde_refiner_new(const dde_linear *block, dde_pool *pool);

/* Starts from `guess` and the vector in refiner->right, and gives up further away than `reach`.
 * Sets the root's value, which may have im < 0, and its noise. */
bool dde_refine_root(dde_refiner *refiner, double complex guess, double reach, dde_root *root);

/* Counts the roots that rounding cannot tell from this one, and moves it to their centre. Returns
 * the radius within which they lie, or NaN if there is no root. */
double dde_find_multiplicity(dde_refiner *refiner, dde_root *root);

#endif
