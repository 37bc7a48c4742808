/* The linear analysis of one equilibrium: its roots, and the formulas that papers argue from. */
#ifndef DDE_SPECTRUM_LOCAL_H
#define DDE_SPECTRUM_LOCAL_H

#include "rest/spectrum/roots.h"

enum {
    DDE_MOST_EXPANDED_LAGS = 16 /* the present included */
};

typedef struct {
    unsigned char powers[DDE_MOST_EXPANDED_LAGS]; /* of each exp(-z lags[k]); powers[0] is 0 */
    double lag;                                   /* the exponent that they add up to */
    int degree;
    double *coefficients; /* of z^0 to z^n */
} dde_quasi_term;

/* det Delta(z) written out: a sum of polynomials in z, each times an exponential.
 * Lags stay apart even where their lengths are equal or 0. The term without one is first. */
typedef struct {
    int count; /* 0 if the expansion is too large, or not every operator is a point lag */
    dde_quasi_term *terms;
} dde_quasi_polynomial;

/* A coefficient that cancels to within rounding is 0. Check pool->failed. */
dde_quasi_polynomial dde_expand_characteristic(const dde_linear *linear, dde_pool *pool);

/* With every lag 0, det Delta is z^n + a[1] z^(n-1) + ... + a[n]. */
typedef struct {
    dde_stability stability; /* from the eigenvalues, which keep their digits at any size */
    bool is_confirmed;       /* their count; else UNDECIDED says only that it is not known */
    int n;                   /* 0 if the rest is too large to be of use */
    double *a;               /* a[0] = 1 */
    double *determinants;    /* Hurwitz's n; all are positive exactly if it is stable */
} dde_hurwitz;

typedef struct {
    const double *equilibrium;
    dde_spectrum spectrum;
    int n_listed; /* the number of its roots that were asked for, or fewer if there are no more */
    dde_quasi_polynomial characteristic;
    dde_hurwitz undelayed;             /* in space, these two are of mode 0 */
    struct dde_dispersion *dispersion; /* NULL without space */
} dde_local;

/* Fills in the rest, given the equilibrium, its linearisation and its `count` rightmost roots. */
dde_status dde_complete_local(const dde_system *system, dde_linear linear, int count,
                              dde_pool *pool, dde_log *log, dde_local *local);

#endif
