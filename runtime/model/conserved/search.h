/* The stages of the search for first integrals. */
#ifndef DDE_MODEL_CONSERVED_SEARCH_H
#define DDE_MODEL_CONSERVED_SEARCH_H

#include "model/conserved/conserved.h"
#include "model/conserved/sums.h"

/* Column i is the rate of state i, and column n + i that of its logarithm. */
typedef struct {
    dde_algebra algebra;
    const dde_system *system;
    dde_conserved_request request;
    int n;
    dde_sum *columns;
    bool *is_usable;  /* for each column */
    int count;        /* of integrals */
    dde_sum *weights; /* of each, with columns as keys */
    int *pivots;
} dde_integral_search;

/* Sets `count` and `weights`: the combinations of the columns in which all terms cancel, where a
 * delayed term counts as its present form. */
void dde_find_weights(dde_integral_search *search);

/* Recombines and orders them as a reader would, and keeps those for which a pivot is found. */
void dde_choose_basis(dde_integral_search *search);

bool dde_weights_are_ratio(dde_integral_search *search, dde_sum weights);

/* The first part of an integral, in the states before `end`. */
int dde_first_part(dde_integral_search *search, dde_sum weights, int end);

/* `parts` has its part for each lag, `count` apart. */
const char *dde_describe_integral(dde_integral_search *search, dde_sum weights, const int *parts);

/* Where a state starts: as the request gives it, or by the spec. NaN if neither says. */
double dde_search_start(const dde_integral_search *search, int state);

#endif
