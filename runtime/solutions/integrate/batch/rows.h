/* What the parts of a kernel share; see kernel.h. */
#ifndef DDE_INTEGRATE_BATCH_ROWS_H
#define DDE_INTEGRATE_BATCH_ROWS_H

#include "solutions/integrate/batch/batch.h"
#include "solutions/integrate/step/control.h"

enum {
    WIDTH = DDE_LANE_COUNT(vector),
    NODES = DDE_RADAU_NODES,
    TERMS = DDE_TERMS,
    EARLY_NODES = 3, /* the first third of a step */
    STAGES = DDE_LANE_STAGES,
    FEW_STATES = WIDTH > 2 ? 3 : 1 /* for more, unrolled code runs out of registers */
};

/* A lag is short if even the early nodes read the step through it. A longer one reads too little of
 * the step to speed Newton's iteration by entering the matrix. */
#define SHORT_SHARE dde_radau_c[EARLY_NODES - 1]

typedef struct {
    vector error;      /* in tolerances, squared */
    vector iterations; /* of Newton's method */
    vector per_change; /* one over the square of its last correction */
    lane_mask runs, iterates, converged;
    lane_mask exact; /* the first correction is all that is needed */
} attempt;

#define INLINE TARGET __attribute__((always_inline)) static inline
#define PHASE TARGET __attribute__((noinline)) static
#define UNROLLED _Pragma("GCC unroll 8")

/* Rows and tables are read again after this. The compiler would else keep copies on the stack. */
#define READ_AFRESH() __asm__ volatile("" ::: "memory")

#define EACH_STATE _Pragma("GCC unroll 3")

/* Calls function(n, ...) with a constant n for few states. Their loops then unroll, and their
 * numbers stay in registers. */
#define FOR_STATES(function, ...)                                                                  \
    (HAS_STATES(1)   ? function(1, __VA_ARGS__)                                                    \
     : HAS_STATES(2) ? function(2, __VA_ARGS__)                                                    \
     : HAS_STATES(3) ? function(3, __VA_ARGS__)                                                    \
                     : function(batch->model->n_states, __VA_ARGS__))
#define HAS_STATES(n) ((n) <= FEW_STATES && batch->model->n_states == (n))

/* Runs through the places of the bits that are set, lowest first. */
#define EACH_BIT(place, bits)                                                                      \
    for (unsigned rest_##place = (bits), place = 0;                                                \
         rest_##place && (place = __builtin_ctz(rest_##place), true);                              \
         rest_##place &= rest_##place - 1)

INLINE vector splat(double x) {
    return x - (vector){0};
}

INLINE vector *row(double *rows, int i) {
    return (vector *)rows + i;
}

#define ALL_LANES (~(lane_mask){0})
#define ROW(name) (*row(batch->name, 0))

INLINE vector *input(dde_batch *batch, int stage, int slot) {
    return row(batch->inputs, slot) + stage * DDE_LANE_SLOTS;
}

INLINE vector *slope(dde_batch *batch, int stage, int state) {
    return row(batch->slopes, state) + stage * DDE_LANE_STATES;
}

INLINE vector *terms_of(dde_batch *batch, int state) {
    return row(batch->terms, state * TERMS);
}

/* A copy that stays in registers. */
INLINE void load_terms(const void *first_row, vector *terms) {
    const vector *rows = first_row;
    UNROLLED
    for (int k = 0; k < TERMS; k++) {
        terms[k] = rows[k];
    }
}

INLINE lane_mask is_positive(vector x) {
    return below(splat(0), x);
}

/* 1 or 0. */
INLINE vector flag_of(lane_mask mask) {
    return where(mask, splat(1), splat(0));
}

INLINE vector polynomial(const vector *terms, vector s) {
    vector sum = terms[TERMS - 1];
    UNROLLED
    for (int k = TERMS - 2; k >= 0; k--) {
        sum = fused(sum, s, terms[k]);
    }
    return sum;
}

#endif
