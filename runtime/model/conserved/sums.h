/* Expressions multiplied out, as sums of a constant factor times a term that varies. */
#ifndef DDE_MODEL_CONSERVED_SUMS_H
#define DDE_MODEL_CONSERVED_SUMS_H

#include "base/core/meter.h"
#include "base/formula/builder.h"

/* What a term reads, if it has no least lag. */
enum {
    DDE_READS_NOTHING = -1,
    DDE_READS_SEVERAL = -2 /* the time, or lags that cannot be compared */
};

/* What is known of a term. A constant has its value at the present parameters and at generic ones,
 * and the size that it would have there if nothing in it cancelled. */
typedef struct {
    int lag; /* the least that it reads */
    double values[2], sizes[2];
} dde_facts;

typedef struct {
    dde_builder builder;
    const dde_model *model;
    const double *params[2]; /* the present ones, and the generic ones */
    int n_facts;
    dde_facts *facts;
    dde_meter meter;
} dde_algebra;

typedef struct {
    int key, factor;
} dde_summand;

/* Sorted by key, with no factor that is 0. A key is a term, or any other index. */
typedef struct {
    int count;
    dde_summand *items;
} dde_sum;

dde_facts dde_facts_of(dde_algebra *algebra, int term);

/* Whether a constant has this value at both sets of parameters, to within rounding. */
bool dde_constant_is(dde_algebra *algebra, int term, double value);

/* For a delayed term G(t - lag), the term G(t), where the lag is the least that it reads. DDE_NONE
 * if it has no such form. */
int dde_transit_source(dde_algebra *algebra, int term);

dde_sum dde_sum_of(dde_algebra *algebra, int key, int factor);

/* a + factor*b */
dde_sum dde_sum_add(dde_algebra *algebra, dde_sum a, int factor, dde_sum b);

/* A copy to change, and the way to make it a sum again. */
dde_sum dde_sum_copy(dde_algebra *algebra, dde_sum sum);
dde_sum dde_sum_tidy(dde_algebra *algebra, dde_sum sum);

/* The factor of a key, which may be 0. */
int dde_sum_factor(dde_sum sum, int key);

/* The outputs of a formula of the model, with products in their standard form as keys. NULL on
 * failure. */
dde_sum *dde_expand_outputs(dde_algebra *algebra, const dde_formula *formula);

#endif
