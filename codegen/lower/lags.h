/* The times that states are read at. Times that are equal by algebra become one node. */
#ifndef CODEGEN_LOWER_LAGS_H
#define CODEGEN_LOWER_LAGS_H

#include "codegen/algebra/algebra.h"

/* Starts as {.terms.graph = graph}. */
typedef struct {
    algebra terms;
    map by_length; /* the time that stands for all with this length */
    map canonical; /* the same, by any time that has been seen */
    map shifted;   /* by term and time */
} lag_table;

/* `term` with `time` in place of t. A kernel stays as it is, and is read at the earlier time. */
const node *lags_shift(lag_table *lags, const node *term, const node *time);

/* t - time, with t cancelled where it can be. */
const node *lags_length(lag_table *lags, const node *time);

#endif
