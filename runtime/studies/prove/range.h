/* Bounds on terms and their slopes. A box has an interval for each slot, which may reach to 0 and
 * to infinity; the time is anywhere in the expansion's range. */
#ifndef DDE_PROVE_RANGE_H
#define DDE_PROVE_RANGE_H

#include "studies/prove/terms.h"

dde_interval dde_atom_range(dde_expansion *e, int atom, const dde_interval *box);
dde_interval dde_term_range(dde_expansion *e, const dde_power_product *term,
                            const dde_interval *box);
dde_interval dde_sum_range(dde_expansion *e, dde_terms_sum sum, const dde_interval *box);

/* As an atom's `sign` and `is_locally_bounded`. */
int dde_sum_sign(dde_expansion *e, dde_terms_sum sum);
bool dde_is_locally_bounded(dde_expansion *e, dde_terms_sum sum);

/* Like dde_term_range(), where the states in `below_infinity` have some upper bound and those in
 * `above_zero` some positive lower bound, but the numbers are not known. Only the signs of the
 * result's ends, and whether they are finite, mean anything. */
dde_interval dde_term_order(dde_expansion *e, const dde_power_product *term,
                            const dde_interval *box, dde_set below_infinity, dde_set above_zero);

/* The derivative in one slot; unbounded where the sum may jump. */
dde_interval dde_sum_slope(dde_expansion *e, dde_terms_sum sum, int slot, const dde_interval *box);

/* A number above the sum, and one below it, sharpened by cutting up the box. */
double dde_sum_above(dde_expansion *e, dde_terms_sum sum, const dde_interval *box);
double dde_sum_below(dde_expansion *e, dde_terms_sum sum, const dde_interval *box);

static inline dde_interval dde_sum_extremes(dde_expansion *e, dde_terms_sum sum,
                                            const dde_interval *box) {
    return dde_between(dde_sum_below(e, sum, box), dde_sum_above(e, sum, box));
}

/* Whether sign*sum stays above some positive number. */
bool dde_sum_keeps(dde_expansion *e, dde_terms_sum sum, int sign, const dde_interval *box);

#endif
