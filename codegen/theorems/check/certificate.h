/* What the search hands over, and the checker that decides whether it proves a theorem. The checker
 * reads nothing of the search but this, and takes none of it on trust. */
#ifndef CODEGEN_THEOREMS_CERTIFICATE_H
#define CODEGEN_THEOREMS_CERTIFICATE_H

#include "codegen/theorems/check/point.h"

/* Boundedness: weighted sums of states, each of which is bounded once those before it are. */
typedef struct {
    const ratio *weights[MOST_THEOREM_STATES]; /* NULL for a state that is not in it */
} weighted_sum;

typedef struct {
    int count;
    weighted_sum *sums;
} bound_certificate;

/* A positive constant times a function that is nowhere negative. */
typedef enum {
    PLAIN,  /* the argument u itself */
    PHI,    /* Phi(u) = u - 1 - log(u) */
    RICKER, /* (X - 1)^2 - (u - 1)^2, for u = X exp(-k (X - 1)) with X = x/x* and 0 < k < 2 */
    DRIFT,  /* only in a functional: the D of drift.c, for the state u */
} summand_kind;

typedef struct { // NOLINT(clang-analyzer-optin.performance.Padding): in the order of its formula
    summand_kind kind;
    const ratio *coefficient, *argument;
    int lag; /* in a functional, it is integrated over this lag; 0 if it is not */
} summand;

typedef struct {
    int count;
    summand *items;
} summands;

/* Global stability: a functional V, and its derivative. A state with a weight adds that times the
 * integral of 1 - 1/H from x* to x, where H is its response; if it is absent, times x. */
typedef struct {
    bit_set absent;
    const ratio *const *values; /* as in a rest_point; without them, permanence gives existence */
    const ratio *weights[MOST_THEOREM_STATES], *responses[MOST_THEOREM_STATES];
    summands parts;  /* the rest of V: squares, and integrals over lags */
    summands losses; /* V' is minus their sum */

    /* With either of these, V need fall only in solutions that are bounded on the whole line. */
    bool is_on_totals;                 /* see equations_on_totals() */
    bit_set caps[MOST_THEOREM_STATES]; /* the members for is_capped_by(), or 0 */
} stability_certificate;

/* A species invades an equilibrium if one of these leading minors of minus its Jacobian, a bit for
 * each order, is negative. */
typedef struct {
    const stability_certificate *attractor;
    int species;
    bit_set minors;
} invasion;

/* Permanence of one or two species: what attracts the solutions without the first, without the
 * second, and without both. With one species there is only the first entry. */
typedef struct {
    invasion faces[3];
} permanence_certificate;

typedef enum {
    BOUNDED,
    PERMANENT,
    GLOBALLY_STABLE
} theorem_property;

/* It has the certificate of its own property, and any others that the proof rests on. */
typedef struct {
    theorem_property property;
    ratios conditions; /* polynomials in the parameters and their atoms; all must be positive */
    const bound_certificate *bounds;
    const permanence_certificate *permanence;
    const stability_certificate *stability;
} theorem;

/* Each check gives the name of the first hypothesis that fails, or NULL. */
const char *check_theorem(const equations *eq, const theorem *claim);

/* bounded.c. What is known after some of the sums. */
typedef struct {
    bit_set bounded;
    ratios spent; /* shapes whose integrals over any unit of time share a bound */
} bound_state;

typedef enum {
    NOT_BOUNDED,
    BY_DECAY,
    BY_DELAYED_CROWDING
} bound_lemma;

fluxes sum_derivative(const equations *eq, const weighted_sum *sum);
bound_lemma check_sum(const rest_point *at, const weighted_sum *sum, bound_state *known);
const char *check_bounds(const equations *eq, ratios facts, const bound_certificate *given);

/* stable.c. `claim` has the conditions, and the other certificates, which have been checked. */
const char *check_stability(const equations *eq, const theorem *claim,
                            const stability_certificate *given);

/* The states in which V is positive definite. */
bit_set states_of_functional(const equations *eq, const stability_certificate *given);

/* derivative.c */
bool is_derivative(const rest_point *at, const stability_certificate *given);

/* The k of u = X exp(-k (X - 1)), where X is state i over its value at rest; or NULL. */
const ratio *ricker_exponent(const equations *eq, const ratio *u, int i);

/* drift.c. Each gives NULL where its lemma does not apply. The last is the bound on D'. */
const ratio *lag_length(const equations *eq, int lag);
const ratio *ceiling_of(const rest_point *at, int state);
const ratio *growth_rate(const equations *eq, int state);
const ratio *drift_bound(const rest_point *at, summand part);

/* invariance.c. Each speaks of the bounded solutions on the whole line in which the states
 * `off_zero` stay off 0. The first gives the states that are at rest if the losses are 0. */
bit_set states_forced_to_rest(const rest_point *at, summands losses, bit_set off_zero);

/* Those that are at rest if the states `given` are, because each is drawn there in its turn. */
bit_set states_drawn_to_rest(const rest_point *at, bit_set given, bit_set off_zero);

/* permanent.c. Groups of states that live or die together. Gives how many, of at most two. */
int find_species(const rest_point *at, bit_set species[2]);

/* The species that are 0 in a face of a permanence_certificate. */
static inline bit_set face_removes(const bit_set species[2], int face) {
    return face < 2 ? species[face] : species[0] | species[1];
}

/* Minus the greatest of those minors, in the parameters. */
const ratio *invasion_margin(const equations *eq, bit_set species, invasion given);
const char *check_permanence(const equations *eq, const theorem *claim);

#endif
