/* The linear systems of the implicit method. With eight numbers for each state, as in radau.h,
 * the matrix is
 *
 *     I (x) D  -  h J_0 (x) I  -  h sum over k of J_k (x) S_k.
 *
 * The sum is over the lags shorter than the step, and S_k reads the step's own polynomial one lag
 * earlier. There are two solvers. The modal one is for few states and takes S_k as exp(-D lag/h),
 * which keeps the modes apart. The coupled one is sparse and exact. */
#ifndef DDE_INTEGRATE_NEWTON_H
#define DDE_INTEGRATE_NEWTON_H

#include "integrate/radau.h"
#include "integrate/stepper.h"

enum {
    DDE_MOST_MODAL = 12 /* states */
};

/* A lag this much shorter than the step acts like none. */
static inline bool dde_lag_is_immediate(const dde_integrator *it, int lag) {
    return lag == 0 || it->readers[lag - 1].length < 1e-4 * it->h;
}

static inline bool dde_lag_overlaps(const dde_integrator *it, int lag) {
    return !dde_lag_is_immediate(it, lag) && it->readers[lag - 1].length < 0.9 * it->h;
}

/* The inverse for every mode: entry (i, j) is the eight doubles from 8*(i + j*n), one complex
 * number for each mode. False if it is singular. */
bool dde_modal_invert(const dde_integrator *it, double *inverse);

typedef struct dde_coupled dde_coupled;

/* In the integrator's pool, which remembers a failure. */
dde_coupled *dde_coupled_make(dde_integrator *it);
void dde_coupled_free(dde_coupled *coupled);

/* False if the matrix is singular or memory runs out. */
bool dde_coupled_factor(dde_coupled *coupled, const dde_integrator *it);
void dde_coupled_solve(dde_coupled *coupled, double *x);

#endif
