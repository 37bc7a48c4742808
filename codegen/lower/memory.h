/* Integrals over ages and delayed derivatives, lowered as dde/memory.h describes. */
#ifndef CODEGEN_LOWER_MEMORY_H
#define CODEGEN_LOWER_MEMORY_H

#include "codegen/lower/lags.h"
#include "dde/memory.h"
#include "parser/tree/spec.h"

/* The `index` of an OP_AVERAGE: one of these, or the number of a spread, from 1. */
enum {
    READS_POINT = 0,
    READS_DERIVATIVE = -1
};

typedef struct {
    dde_weight_kind kind;
    const node *density; /* in OP_TIME, which is v, and OP_SLOT, the arguments */
    int n_arguments;
    const node **arguments;
    const node *total; /* its integral over v */
    const span *where;
} model_weight;

/* A weight in the age itself, OP_AGE, less its constant factors; and its ends. */
typedef struct {
    const node *value, *lower, *upper;
} written_weight;

typedef struct {
    int weight;
    const node *width;
    written_weight written;
} model_spread;

/* A hidden parameter. */
typedef struct {
    const node *definition;
    written_weight written;
    const node *width;    /* it is the integral over this, unless NULL, */
    const node *exponent; /* or (1 - exp(-exponent))/exponent, unless NULL */
    const span *where;
} model_total;

/* Starts with its first two fields set. */
typedef struct {
    lag_table *lags;
    const spec *source;
    int n_weights, n_spreads, n_totals;
    model_weight *weights;
    model_spread *spreads;
    model_total *totals;
    map weight_of, spread_of;
    bool has_derivatives;
} memory_table;

static inline bool node_has_age(const void *context, const node *term) {
    (void)context;
    return term->traits & ON_AGE;
}

#define WALK_AGES ((walk_filter){node_has_age, NULL})

/* An integral as it is written. The job is at its text. */
typedef struct {
    const node *integrand, *age, *lower, *upper;
    const node *since; /* the time before which nothing counts, or NULL */
} integral_term;

/* moving_ends.c: the same integral over ages, between constants. */
integral_term with_constant_ends(lag_table *lags, integral_term given);

/* In the equations: a sum of means of algebraic states. */
const node *memory_integral(memory_table *table, integral_term given);

/* In a history, where the integrand has no state. */
const node *memory_plain_integral(memory_table *table, integral_term given);

const node *memory_derivative(memory_table *table, int state, const node *time);

/* Cancels a constant factor that the product has above and below the line. So a mean over a window
 * has a value at the width 0, and a gamma density of a large shape does not overflow. */
const node *memory_cancel(const memory_table *table, const node *product, const node *common);

/* separate.c: the integrand as a sum of these. */
typedef struct {
    const node *now;    /* without the age */
    const node *weight; /* in the age and constants */
    const node *then;   /* to be read at t - age */
} separated_term;

separated_term *separate_integrand(lag_table *lags, const node *integrand, const node *age,
                                   int *count);

/* With the sums that hold the age collected, so that (t + s) - s is t. */
const node *collect_ages(lag_table *lags, const node *term);

/* weights.c: a weight is `factor` times one of the table's, in v. */
typedef struct {
    const node *factor;
    const node *width; /* NULL if unbounded */
    model_weight weight;
} standard_weight;

standard_weight standardise_weight(lag_table *lags, integral_term given);

/* Cuts an integral in two at an age that its integrand compares with a constant. False if there is
 * none. */
bool cut_at_condition(dag *graph, integral_term given, integral_term parts[2]);

/* The integral over v as a formula, or NULL if it needs quadrature. */
const node *weight_closed_total(dag *graph, const model_weight *weight);

#endif
