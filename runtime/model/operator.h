/* Each slot is a linear operator applied to a state. All that the local analysis needs of an
 * operator is its symbol: the factor by which it multiplies exp(z t), such as exp(-z tau) for a
 * point lag. Symbols are real on the real axis. A new kind of operator supplies a
 * dde_operator_kind, and dde_read_operators() picks it. */
#ifndef DDE_MODEL_OPERATOR_H
#define DDE_MODEL_OPERATOR_H

#include "base/core/pool.h"
#include "dde/model.h"

#include <complex.h>

typedef struct dde_operator {
    const struct dde_operator_kind *kind;
    double lag;                       /* the youngest age that it reads */
    struct dde_mean *mean;            /* the weight of a mean over ages, which copies share */
    const struct dde_operator *inner; /* what such a mean is applied to; NULL for the state */
} dde_operator;

typedef struct {
    double complex value, slope; /* the slope is in z */
} dde_symbol;

/* In a half-plane, |symbol| <= size and |slope| <= age*size. So an age of 0 means a constant
 * symbol, and 1/age is a distance over which it changes little. An infinite size, where the symbol
 * diverges or grows with z, leaves the roots there uncounted. */
typedef struct {
    double size, age;
} dde_symbol_bound;

typedef struct dde_operator_kind {
    dde_symbol (*symbol)(const dde_operator *op, double complex z);
    /* The change of the symbol, which has this `value` at z, as its parameters change at `rate`. */
    double complex (*change)(const dde_operator *op, const dde_operator *rate, double complex z,
                             double complex value);
    dde_symbol_bound (*bound)(const dde_operator *op, double line); /* for Re z >= line */
} dde_operator_kind;

/* A kind describes an operator without its `inner` one. The functions below give the two together,
 * whose symbol is the product of theirs. Most operators have none, and root counts spend much of
 * their time here, so that case is inline. */
dde_symbol dde_composed_symbol(const dde_operator *op, double complex z);
dde_symbol_bound dde_composed_bound(const dde_operator *op, double line);

static inline dde_symbol dde_symbol_at(const dde_operator *op, double complex z) {
    return op->inner ? dde_composed_symbol(op, z) : op->kind->symbol(op, z);
}

static inline dde_symbol_bound dde_symbol_bound_at(const dde_operator *op, double line) {
    return op->inner ? dde_composed_bound(op, line) : op->kind->bound(op, line);
}

double complex dde_symbol_change(const dde_operator *op, const dde_operator *rate, double complex z,
                                 double complex value);

/* (1 - exp(-w))/w, the mean of exp(-w v) over v in [0, 1]. */
dde_symbol dde_unit_mean(double complex w);

dde_operator dde_point_lag(double length);
dde_operator dde_delayed_derivative(double length); /* z exp(-z length) */
bool dde_is_derivative(const dde_operator *op);

/* The derivative in time of what a point lag or a mean reads. Of any other it is undefined. */
dde_operator dde_differentiated(dde_operator op);

bool dde_are_point_lags(int count, const dde_operator *operators);
bool dde_is_same_operator(const dde_operator *a, const dde_operator *b);

/* Some lag depends on the state. */
bool dde_has_moving_lags(const dde_model *model);

/* Room for the model's operators. One with algebraic states has the derivative after them. Check
 * pool->failed. */
dde_operator *dde_operators_new(const dde_model *model, dde_pool *pool);

/* Writes the model's n_lags operators, given the values of the nodes of its lag_lengths. Given the
 * nodes' rates instead, it writes the rates of the operators' parameters. */
void dde_read_operators(const dde_model *model, const double *nodes, dde_operator *operators);

/* Both steps, for the lags that depend on the constants c alone. Check pool->failed. */
dde_operator *dde_fixed_operators(const dde_model *model, const double *c, dde_pool *pool);

/* Writes what the slots read from the wave v exp(z t). */
void dde_apply_operators(const dde_model *model, const dde_operator *operators,
                         const double complex *v, double complex z, double complex *slots);

#endif
