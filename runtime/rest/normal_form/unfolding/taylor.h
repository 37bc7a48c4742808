/* Taylor series in z of an operator's symbol. */
#ifndef DDE_NORMAL_FORM_TAYLOR_H
#define DDE_NORMAL_FORM_TAYLOR_H

#include "model/operator.h"

enum {
    DDE_TAYLOR_TERMS = 8
};

typedef struct {
    double complex z; /* the centre */
    double complex of[DDE_TAYLOR_TERMS];
} dde_taylor;

/* The first `count` terms of the symbol or, given a `rate` of the operator's parameters, of its
 * change. NaN past the slope where a weight's tail is too heavy for the symbol to be analytic. */
dde_taylor dde_symbol_taylor(const dde_operator *op, const dde_operator *rate, double complex z,
                             int count);

dde_taylor dde_taylor_times_z(dde_taylor series);

/* (constant - series)/z. About 0 the numerator must vanish, and the last term is lost. */
dde_taylor dde_taylor_quotient(double constant, dde_taylor series);

#endif
