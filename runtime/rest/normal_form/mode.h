/* Normal forms in a mode above 0, for the shape cos(k x). */
#ifndef DDE_NORMAL_FORM_MODE_H
#define DDE_NORMAL_FORM_MODE_H

#include "rest/normal_form/critical.h"

/* A real root of a mode above 0 passes through 0. With u = a q cos(k x) and q of length 1,
 * a' = speed (p - value) a + cubic a^3. */
typedef struct {
    double value;
    int mode;
    double *equilibrium;
    int unstable_after;     /* in all modes, at slightly greater values; or DDE_NONE */
    int unstable_beside;    /* there, on the side where this root is stable */
    double speed;           /* NaN where it is undefined */
    double cubic;           /* NaN if degenerate */
    const char *degeneracy; /* why there is no cubic, as a clause; NULL if there is one */
    double *q;              /* n_states */
} dde_turing;

/* Fills all but the value and the counts. The system is in the mode and at the point; `param` may
 * be DDE_NONE. */
dde_status dde_complete_turing(const dde_system *system, const double *x, int param, dde_pool *pool,
                               dde_log *log, dde_turing *turing);

/* For hopf.c: sets c1 and the second-order terms, given q, and *size to that of the terms in c1.
 * Gives why there is no normal form, or NULL. Vectors and texts go in `pool`. */
const char *dde_hopf_terms_in_mode(const dde_critical *critical, dde_pool *pool, dde_hassard *h,
                                   double *size);

#endif
