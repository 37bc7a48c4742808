/* The turn of det Delta over a long piece of a vertical line, however far Delta is from normal. */
#ifndef DDE_SPECTRUM_SPARSE_CHEBYSHEV_H
#define DDE_SPECTRUM_SPARSE_CHEBYSHEV_H

#include "base/core/meter.h"
#include "rest/spectrum/sparse/schatten.h"

typedef struct {
    dde_sparse_delta *matrix;
    dde_delta *delta;
    dde_schatten *schatten;
    const dde_meter *meter; /* of the whole count */
    double length;          /* to try next; 0 at first */
} dde_interpolator;

typedef struct {
    double complex middle, log_det; /* the latter is taken there */
    double length;
    double growth; /* the logarithm of a bound on det Delta nearby, over its size in the middle */
    double noise;  /* the relative rounding of a determinant */
    int degree;
    double pace; /* the length over the work; 0 if there is no segment */
} dde_frequency_segment;

/* A segment up from z, of at most the `longest` length. */
dde_frequency_segment dde_plan_segment(dde_interpolator *interpolator, double complex z,
                                       double longest);

/* Gives how far it gets, which is less than planned beside a root and may be 0. The turn up to
 * there is right to within a radian. */
double dde_interpolate_segment(dde_interpolator *interpolator, const dde_frequency_segment *segment,
                               double *turn);

#endif
