/* One block of a linear equation whose lags are offset + power*s, for whole powers. At z = i omega,
 * Delta is a polynomial in 1/v with v = exp(i omega s), so the v that make it singular are
 * eigenvalues. i omega is a root for some s exactly where one of them has |v| = 1. */
#ifndef DDE_CROSSINGS_DELAY_PENCIL_H
#define DDE_CROSSINGS_DELAY_PENCIL_H

#include "base/core/meter.h"
#include "rest/spectrum/eigenpair.h"

/* One eigenvalue v, as a function of omega. */
typedef struct {
    double complex v, v_slope;
    double height; /* (|v|^2 - 1)/(|v|^2 + 1): smooth also where v is 0 or infinite */
    double slope;
    double noise; /* of the height */
} dde_gain;

typedef struct {
    const double *offsets;
    const double *powers; /* whole and not negative */
} dde_lag_lines;

typedef struct {
    dde_lag_lines lines;
    dde_eigenpair moved; /* of the block, with lags of its own */
    dde_delta fixed;     /* of its entries of power 0, with the offsets for lags */
    int size;            /* the number of eigenvalues; 0 if no lag moves */
    int *first;          /* for each state, the first of its rows in the companion matrix */
    int *depth;          /* and their number: the highest power with which it is read */
    double complex *inverse, *slope, *factors, *solved, *solved_slope;
    double complex *companion, *companion_slope, *values, *left, *right;
    double *sizes, *perron;
} dde_pencil;

/* Check pool->failed. */
void dde_pencil_init(dde_pencil *pencil, const dde_linear *block, dde_lag_lines lines,
                     dde_pool *pool);

/* Writes `size` gains, highest first. Returns a distance in omega within which they have no pole
 * and turn little, or NaN on failure. */
double dde_pencil_gains(dde_pencil *pencil, double omega, dde_gain *gains);

/* i omega is a root wherever omega*s is the phase, modulo 2 pi. */
typedef struct {
    double omega, phase;
    double error; /* in the phase, from rounding */
    int multiplicity;
    int change; /* in the unstable count as s rises: 0 where the root only touches the axis */
} dde_frequency;

/* Factors Delta into `moved`. False if it is not finite. */
bool dde_pencil_factor(dde_pencil *pencil, double omega, double phase);

/* There, the derivative of left Delta right in the phase, or else in omega. */
double complex dde_pencil_slope(const dde_pencil *pencil, bool in_phase);

/* Gives each lag of `moved` the length 1, unless it is always 0. On the axis, a bound on the
 * frequencies depends on no more than that. */
void dde_pencil_mark_lags(dde_pencil *pencil);

/* Newton's method for omega and the phase. False unless it ends from lo to hi, at a root that moves
 * as `change` says; if that is 0, either way. */
bool dde_pencil_refine(dde_pencil *pencil, double lo, double hi, dde_frequency *root);

/* Starts as {0}. */
typedef struct {
    int count;
    dde_frequency *items; /* by rising omega */
    int n_blurred;        /* left out, because rounding hides where they are */
    bool is_partial;      /* those of families that miss the range may be left out */
} dde_frequencies;

/* Adds every frequency at which a block has a root on the imaginary axis for some s; for a large
 * block, at least those for s in the range. `stride`, at
 * most 1, scales the steps in omega. DDE_FOUND means all of them, if any. Check pool->failed. */
dde_search dde_sweep_frequencies(const dde_linear *block, dde_lag_lines lines,
                                 const double range[2], double stride, dde_pool *pool,
                                 dde_frequencies *found);

/* exclusion.c: the same by sparse factors, within an allowance of work. The list starts empty, and
 * ends in no order. */
dde_search dde_exclude_frequencies(const dde_linear *block, dde_lag_lines lines,
                                   const double range[2], double work, dde_pool *pool,
                                   dde_frequencies *found);

#endif
