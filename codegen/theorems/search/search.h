/* What the parts of the search share. A mistake here can lose a theorem, but cannot prove one. */
#ifndef CODEGEN_THEOREMS_SEARCH_H
#define CODEGEN_THEOREMS_SEARCH_H

#include "codegen/theorems/theorems.h"

/* A theorem without its conditions yet, and the constants that it needs to be positive. */
typedef struct {
    theorem claim;
    ratios needs;
    bool wants_permanence;
} candidate;

typedef struct {
    int count;
    candidate *items;
} candidates;

/* samples.c. Values of the parameters, which tell what conditions are worth stating. */
typedef struct samples samples;
samples *samples_new(const equations *eq);

/* A bit for each sample. */
enum {
    SAMPLE_WORDS = 4
};
typedef struct {
    uint64_t words[SAMPLE_WORDS];
} sample_set;

sample_set samples_meeting(samples *points, ratios positive);

/* How many are in the first set and not in the second. The spec's own values count as many. */
int samples_gained(sample_set own, sample_set covered);

/* Conditions that give the needs, and hold at some sample that is not covered. */
ratios conditions_for(samples *points, ratios needs, sample_set covered);

/* The few candidates that the checker accepts and that cover most samples, with their conditions.
 */
candidates choose_theorems(samples *points, const equations *eq, candidates list);

ratios ratios_joined(ratios first, ratios second);

/* weights.c. A row is a linear form in the unknown weights that must not be positive. */
const ratio *unknown_weight(const equations *eq, int state);
const ratio *with_weights(const equations *eq, const ratio *a, const ratio *const *weights);

/* Whether a row has a coefficient that may have this sign. */
bool row_may_have(const rest_point *at, const ratio *row, int sign);

/* Calls `found` with each of a few choices, until it gives true. */
typedef bool weights_fn(void *context, const ratio *const *weights);
bool solve_weights(const rest_point *at, ratios rows, bit_set members, weights_fn *found,
                   void *context);

/* bounds.c. NULL if none is found. */
const bound_certificate *seek_bounds(const equations *eq, ratios facts);

/* A functional whose coefficients are rows. V' is the sum of `terms`, and of `vanishing`, which are
 * the fluxes that are 0 at the equilibrium. */
typedef struct {
    const rest_point *at;
    bit_set members;
    const ratio *responses[MOST_THEOREM_STATES];
    fluxes rates[MOST_THEOREM_STATES]; /* what is not yet accounted for */
    summands parts, terms;
    fluxes vanishing;
    ratios rows;
} ansatz;

/* Adds to the summand of the same form. */
void add_summand_to(const equations *eq, summands *list, summand term);

/* x - x*, or x if it is absent. */
const ratio *deviation(const rest_point *at, int state, int lag);

/* volterra.c. The first gives whether any response is not x over its value at rest. The second
 * accounts for all the rates; `parts_inflow` makes a constant gain a flux of its own. */
bool choose_responses(ansatz *v, bool may_saturate);
void lay_out_volterra(ansatz *v, bool parts_inflow);

/* squares.c. Takes products of two states out of the rates, and bounds them by squares: all of
 * them, or the delayed ones. False if there is none to take. */
bool bound_by_squares(ansatz *v, bool takes_all);

/* The same for delays that are short, in a Lotka-Volterra model. */
bool bound_short_delays(ansatz *v);

/* The functional for one state that decays linearly and has one delayed gain; or NULL. */
stability_certificate *contraction(const rest_point *at, bit_set members);

/* recycling.c. The states of an SIRS loop. take_return() takes the flux from R to S out of an
 * ansatz, and close_recycling() adds the squares once the weights are known. */
typedef struct {
    int s, i, r;
} recycling;

bool find_recycling(const rest_point *at, bit_set members, recycling *loop);
void take_return(ansatz *v, recycling loop);
void close_recycling(const rest_point *at, recycling loop, stability_certificate *found);

/* functionals.c. Adds the candidates for the global stability of one equilibrium. */
void seek_functionals(const rest_point *at, candidates *list);

#endif
