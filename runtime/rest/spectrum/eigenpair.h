/* The null vectors of Delta(z) at or near a root, from the bordered system
 *
 *     Delta v = g b,  w Delta = g c,  c v = 1,  so that  g = 1/(c Delta^-1 b).
 *
 * g vanishes at a root, where v and w are null vectors, and any derivative of it is w dDelta v
 * (Govaerts, 2000). The borders are the caller's choice: held fixed they make g a test function for
 * continuation, and taken from the latest v and w they give inverse iteration (Ruhe, 1973). */
#ifndef DDE_SPECTRUM_EIGENPAIR_H
#define DDE_SPECTRUM_EIGENPAIR_H

#include "rest/spectrum/delta.h"

typedef struct {
    dde_delta delta;              /* in units that even out the entries */
    double complex *right, *left; /* v and w, each up to a factor */
    bool is_shifted; /* Delta is singular to the last bit, so a neighbour was factored */
    double complex *lu, *work;
    int *pivots;
    struct dde_sparse_delta *sparse; /* holds the factors in place of `lu`; or NULL */
} dde_eigenpair;

/* Check pool->failed. */
dde_eigenpair dde_eigenpair_new(const dde_linear *linear, dde_pool *pool);
dde_eigenpair dde_eigenpair_sparse(const dde_linear *linear, struct dde_sparse_delta *factors,
                                   dde_pool *pool);

/* Whichever of the two is quicker. The places of the entries must be set, and stay. */
dde_eigenpair dde_eigenpair_for(const dde_linear *linear, dde_pool *pool);

/* Factors Delta(z). False if it is not finite. */
bool dde_eigenpair_factor(dde_eigenpair *pair, double complex z);

/* Overwrites b with Delta^-1 b. */
void dde_eigenpair_divide(const dde_eigenpair *pair, double complex *b);

/* Replaces the borders b in `right` and c in `left` by Delta^-1 b and c Delta^-1. Returns 1/g. */
double complex dde_eigenpair_solve(dde_eigenpair *pair);

/* Starts both vectors afresh. At a multiple root, each seed leads to different ones. */
void dde_eigenpair_seed(dde_eigenpair *pair, int seed);

/* A step of inverse iteration, with the borders `along` v and w `along`. Returns the factor by
 * which v grew: along Delta', that tends to 1 over the distance from z to the nearest root. */
double dde_eigenpair_iterate(dde_eigenpair *pair, dde_combination along);

/* w (the combination) v */
double complex dde_eigenpair_form(const dde_eigenpair *pair, dde_combination combination);

/* The size of w Delta v with no term cancelling. Rounding the terms and z moves a root by about
 * DBL_EPSILON times this, over w Delta' v. */
double dde_eigenpair_terms(const dde_eigenpair *pair);

#endif
