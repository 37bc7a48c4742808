/* The linear analysis of one equilibrium: its roots, and the formulas that papers argue from. */
#ifndef DDE_SPECTRUM_LOCAL_H
#define DDE_SPECTRUM_LOCAL_H

#include "spectrum/characteristic.h"
#include "spectrum/roots.h"

/* With every lag 0, det Delta is z^n + a[1] z^(n-1) + ... + a[n]. */
typedef struct {
    dde_stability stability; /* from the eigenvalues, which keep their digits at any size */
    int n;                   /* 0 if the rest is too large to be of use */
    double *a;               /* a[0] = 1 */
    double *determinants;    /* Hurwitz's n; all are positive exactly if it is stable */
} dde_hurwitz;

typedef struct {
    const double *equilibrium;
    dde_spectrum spectrum;
    int n_listed; /* the number of its roots that were asked for, or fewer if there are no more */
    dde_quasi_polynomial characteristic;
    dde_hurwitz undelayed;
} dde_local;

/* x is an equilibrium, and must outlive the result. */
dde_status dde_analyse_locally(const dde_system *system, const double *x, int count, dde_pool *pool,
                               dde_log *log, dde_local *local);

#endif
