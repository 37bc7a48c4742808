/* det Delta(z) written out: a sum of polynomials in z, each times an exponential. */
#ifndef DDE_SPECTRUM_CHARACTERISTIC_H
#define DDE_SPECTRUM_CHARACTERISTIC_H

#include "spectrum/linear.h"

enum {
    DDE_MOST_EXPANDED_LAGS = 16 /* the present included */
};

typedef struct {
    unsigned char powers[DDE_MOST_EXPANDED_LAGS]; /* of each exp(-z lags[k]); powers[0] is 0 */
    double lag;                                   /* the exponent that they add up to */
    int degree;
    double *coefficients; /* of z^0 to z^n */
} dde_quasi_term;

/* Lags stay apart even where their lengths are equal or 0. The term without one is first. */
typedef struct {
    int count; /* 0 if the expansion is too large */
    dde_quasi_term *terms;
} dde_quasi_polynomial;

/* A coefficient that cancels to within rounding is 0. Check pool->failed. */
dde_quasi_polynomial dde_expand_characteristic(const dde_linear *linear, dde_pool *pool);

#endif
