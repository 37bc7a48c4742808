/* A model's equations in exact arithmetic, as sums of fluxes.
 *
 * A `reading` is a variable of the ring: one state at one lag. A mean over ages is read as a point
 * lag at any one age. Each equation is linear in it, so what holds at every age holds on average.
 */
#ifndef CODEGEN_THEOREMS_EQUATIONS_H
#define CODEGEN_THEOREMS_EQUATIONS_H

#include "codegen/exact/atoms.h"
#include "codegen/exact/signs.h"
#include "codegen/lower/model.h"

enum {
    MOST_THEOREM_STATES = 24,
    MOST_THEOREM_LAGS = 16
};

/* A bit for each state, or for each lag. */
typedef uint32_t bit_set;

#define EACH(i, set)                                                                               \
    for (int i##_set = (int)(set), i = 0; i##_set >> i; i++)                                       \
        if (i##_set >> i & 1)

static inline bit_set only(int i) {
    return (bit_set)1 << i;
}

static inline bool has(bit_set set, int i) {
    return set >> i & 1U;
}

/* A constant times a shape, which is a product of readings and their atoms over a polynomial. */
typedef struct {
    const ratio *coefficient, *shape;
} flux;

typedef struct {
    int count;
    flux *items;
} fluxes;

typedef struct {
    job *work;
    ring *field;
    const model *system;
    int n, n_readings;
    bit_set states;  /* those with a derivative */
    bit_set passive; /* may turn negative, as juveniles with a delayed loss do */
    fluxes rates[MOST_THEOREM_STATES];
    ratios assumed; /* lags, widths and gains: constants that each theorem needs to be positive */
    ratios totals;  /* denominators that stay off 0; see totals.c */
    bit_set capped; /* the states that are taken to be at most their values at rest */
} equations;

/* The readings, and then the states at the equilibrium, are the ring's first variables. */
static inline int reading(const equations *eq, int state, int lag) {
    return lag * eq->n + state;
}

static inline const ratio *present(const equations *eq, int state) {
    return ratio_variable(eq->field, state);
}

static inline const ratio *starred(const equations *eq, int state) {
    return ratio_variable(eq->field, eq->n_readings + state);
}

static inline const ratio *whole(const equations *eq, long value) {
    return ratio_whole(eq->field, value);
}

/* kinds.c: what a model has that the lemmas do not cover, as in "pulses"; or NULL. */
const char *uncovered_kind(const model *system);

/* For a model of a covered kind, and a new ring. Variable k is symbol `first_symbol` + k. Gives
 * what is not covered, or NULL. */
const char *read_equations(equations *eq, ring *field, const model *system, int first_symbol);

/* The model in which those states are 0 for all time. */
equations equations_without(const equations *eq, bit_set removed);

/* totals.c */
void find_totals(equations *eq);
const ratio *total_of(const equations *eq, bit_set members);

/* The constant that each total tends to, or NULL; and NULL if none has one. */
const ratio **held_values(const equations *eq);

/* With each total in its denominator at the value given, if any; or at 1, if `values` is NULL. */
const ratio *with_totals_at(const equations *eq, const ratio *shape, const ratio *const *values);

/* The model that solutions obey if they are bounded on the whole line. */
equations equations_on_totals(const equations *eq);

/* readings.c. All of these look within atoms too. */
bool *readings_in(const equations *eq, const ratio *a);
bit_set states_in(const equations *eq, const ratio *a);
bit_set lags_in(const equations *eq, const ratio *a);

/* Those of the lags that are means over ages. */
bit_set means_among(const equations *eq, bit_set lags);

/* Whether it has neither readings nor starred states. */
bool is_in_parameters(const equations *eq, const ratio *a);

/* The first reading of those states that divides a shape, or -1. */
int first_factor(const equations *eq, const ratio *shape, bit_set states);

/* With every reading of these states at 0; or at rest, which is 0 for the absent. NULL if it is
 * then undefined. */
const ratio *at_zero(const equations *eq, const ratio *a, bit_set states);
const ratio *at_rest(const equations *eq, const ratio *a, bit_set states, bit_set absent);

/* With each reading at one lag moved to another. */
const ratio *moved(const equations *eq, const ratio *a, int from, int to);

/* The one lag of a function of the past alone, or 0. */
int sole_lag(const equations *eq, const ratio *a);

/* Adds to the flux of the same shape, and keeps a sum of 0. */
void add_flux(const equations *eq, fluxes *list, const ratio *coefficient, const ratio *shape);
void add_fluxes(const equations *eq, fluxes *list, const ratio *a);
fluxes fluxes_of(const equations *eq, const ratio *a);
const ratio *flux_sum(const equations *eq, fluxes list);

/* The coefficient of a shape, which is 0 if the list lacks it. */
const ratio *coefficient_of(const equations *eq, fluxes list, const ratio *shape);

/* Constants such that the numerator has their sign if they agree. It knows the caps, and that
 * exp(-u) <= 1. */
ratios sign_coefficients(const equations *eq, const ratio *a);

/* Whether it is bounded while the readings of those states are, and the others are any positive
 * numbers. Denominators must have positive coefficients. */
bool is_bounded_by(const equations *eq, const ratio *a, bit_set bounded);

#endif
