/* A pair of roots on the imaginary axis, and the normal form there. docs/mathematics.md has the
 * conventions. */
#ifndef DDE_NORMAL_FORM_CROSSING_H
#define DDE_NORMAL_FORM_CROSSING_H

#include "model/system.h"

#include <complex.h>

typedef enum {
    DDE_SUPERCRITICAL,
    DDE_SUBCRITICAL,
    DDE_DEGENERATE
} dde_criticality;

const char *dde_criticality_name(dde_criticality criticality);

/* With q[anchor] = 1. Near the crossing, at p, the orbit is
 *     x(t) = equilibrium + 2 Re(z q) + Re(z^2 E1) + |z|^2 E2,  z = r exp(2 pi i t/period),
 *     r^2 = (p - value)/mu2,  period = (2 pi/omega)(1 + T2 r^2). */
typedef struct {
    /* State 0, unless its part in the oscillation vanishes. DDE_NONE on a grid: there the mean of
     * |q|^2 over the habitat is 1, q has each state's root mean square, and E1, E2 and the g are
     * not given. */
    int anchor;
    double complex g20, g11, g02, g21, c1;
    double mu2, beta2, T2;       /* mu2 and T2 are NaN if the crossing is not transversal */
    double complex *q, *E1, *E2; /* n_states each */
    /* In a mode above 0, q has the shape cos(k x), and E1 and E2 have these parts in cos(2 k x)
     * besides. Else they are NULL. */
    double complex *E1_doubled, *E2_doubled;
} dde_hassard;

typedef struct {
    double value; /* of the parameter */
    double omega;
    int multiplicity;
    int unstable_after; /* at slightly greater values; a pair counts 2 */
    int change;         /* in that count as the value rises: 0 where the root only touches */
    int family;         /* index into the result's families, or DDE_NONE */
    double *equilibrium;
    int mode;            /* 0 without space */
    bool is_double_hopf; /* another pair is on the axis too, so l1 does not decide stability */

    /* An l1 that was shown to lie far above rounding, here or at a crossing nearby; or 0. A caller
     * that walks along a curve hands it on, which spares most of the tests for cancellation. */
    double clear_l1;

    double complex dlambda; /* NaN where it is undefined */
    double l1;              /* NaN if degenerate */
    double raw_l1; /* also where it is lost in rounding, for locating its zeros; else NaN */
    dde_criticality criticality;
    const char *degeneracy; /* why there is no l1, as a clause; NULL if there is one */
    dde_hassard hassard;    /* only if there is an l1 */
} dde_crossing;

/* Fills `equilibrium` and all after it, given omega and the multiplicity. The system is at the
 * crossing and x is its equilibrium; `param` may be DDE_NONE, which leaves dlambda NaN. */
dde_status dde_complete_crossing(const dde_system *system, const double *x, int param,
                                 dde_pool *pool, dde_log *log, dde_crossing *crossing);

#endif
