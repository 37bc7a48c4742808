/* The part of a model's table that describes integrals over ages and delayed derivatives.
 *
 * Both act on algebraic states. Such a state y is a kernel of order 0, which is its own input g, so
 * its row of the equations is g - y and means 0 = g - y. Then
 *
 *   x'(t - tau)                  is y(t - tau), where g is the right-hand side of x;
 *   integral(w(s)*g(t - s), ...) is the total of w, a formula or a hidden parameter, times a slot
 *                                that holds the mean of y under that weight.
 *
 * So at rest every slot equals its state, as it does for a point lag.
 *
 * A hidden state that belongs to no kernel is a running total, which is 0 until t = 0. */
#ifndef DDE_MEMORY_H
#define DDE_MEMORY_H

#include "dde/model.h"

enum {
    DDE_MOST_WEIGHT_ARGUMENTS = 16,
    DDE_MOST_WEIGHT_NODES = 1024 /* in each of its two formulas */
};

/* A weight is a function of v. On a window the age is its lower end plus v times its width, with v
 * in [0, 1]. Otherwise it is the lower end plus v, with v in [0, inf). */
typedef enum {
    DDE_WEIGHT_EXPONENTIAL, /* on a window: exp(-p v), where p is the one argument */
    DDE_WEIGHT_GAMMA,       /* unbounded: v^(p - 1) exp(-q v), where p and q are the arguments */
    DDE_WEIGHT_WINDOW,      /* on a window: the density */
    DDE_WEIGHT_UNBOUNDED    /* unbounded: the density */
} dde_weight_kind;

typedef struct {
    dde_weight_kind kind;
    int n_arguments;
    const dde_formula *density;   /* one output; its time is v, and its slots are the arguments */
    const dde_formula *arguments; /* in the parameters, and in t within a history */
    int total; /* the parameter that quadrature sets to its integral over v, or DDE_NONE */
    const char *text;
    int line;
} dde_weight;

/* What makes a lag a mean over ages. The lag's own length is the youngest of them. */
typedef struct {
    int weight;         /* DDE_NONE for a point lag */
    int width;          /* index into c; infinite if unbounded */
    bool is_derivative; /* a point lag whose slots are derivatives */
    int output;         /* of lag_lengths: the width, which the weight's arguments follow */
} dde_spread;

struct dde_memory {
    int n_weights;
    const dde_weight *weights;
    int n_totals; /* the last parameters; one that is set by quadrature is defined as NaN */
    const dde_spread *spreads; /* one for each lag */
    const int *derivative_of;  /* for each kernel: the state whose derivative it is, or DDE_NONE */
};

/* The integral of a weight over v; NaN if there is none. Histories call it. */
double dde_weight_total_at(const dde_weight *weight, double t, const double *c);

#endif
