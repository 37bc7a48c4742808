/* The part of a model's table that describes its white noises.
 *
 * The rest of the table is the model with every noise set to 0. With them, state i obeys
 *
 *   dx = (p + q x) dt + sum over k of (x r_k + g_k) dW_k,
 *
 * where q x gathers the terms of the drift that have x as a factor. Each coefficient is either
 * proportional to x, and given as the rate r_k, or it is not, and given as g_k.
 *
 * Milstein's scheme also needs how one noise changes the coefficient of another. With L_j the
 * derivative along the coefficients of noise j, the correction for the pair (j, k) is L_j r_k if it
 * is proportional, and L_j g_k + g_j r_k if not. It is listed once, as the sum of both orders. */
#ifndef DDE_NOISE_H
#define DDE_NOISE_H

#include "dde/model.h"

/* The places in an entry of `index`. */
enum {
    DDE_NOISE_STATE,
    DDE_NOISE_FIRST,
    DDE_NOISE_SECOND, /* of a correction: it is not less than the first */
    DDE_NOISE_IS_PROPORTIONAL,
    DDE_NOISE_PLACES
};

struct dde_noise {
    int count;
    const int *is_stratonovich; /* for each noise */

    /* The coefficients come first and then the corrections, each sorted by state. */
    int n_coefficients, n_entries;
    const int *index;

    /* Neither reads a branch. The first writes p for every state and then q. */
    dde_vector_fn *drift, *entries;

    /* The same two on vector lanes, in the places of rhs and d_slot; or NULL. */
    const struct dde_lane_code *lanes;

    dde_formula seasons; /* the terms of the coefficients that depend on t and on no state */

    bool has_roots;  /* a coefficient may be finite with an infinite slope, as sqrt(x) is */
    bool reads_past; /* a coefficient does */
    bool commutes;   /* both orders of each pair agree, and none reads a noisy state's past */
};

#endif
