/* A Turing point: a real root of a mode above 0 passes through 0, and a steady pattern is born. */
#ifndef DDE_SPACE_UNIFORM_TURING_H
#define DDE_SPACE_UNIFORM_TURING_H

#include "model/system.h"

/* With u = a q cos(k x) and q of length 1,
 * a' = speed (p - value) a + cubic a^3. */
typedef struct {
    double value;
    int mode, shapes; /* as in dde_mode_class */
    double *equilibrium;
    int unstable_after;     /* in all modes, at slightly greater values; or DDE_NONE */
    int unstable_beside;    /* there, on the side where this root is stable */
    double speed;           /* NaN where it is undefined */
    double cubic;           /* NaN if degenerate */
    const char *degeneracy; /* why there is no cubic, as a clause; NULL if there is one */
    double *q;              /* n_states */
} dde_turing;

/* Given the mode, fills all but the value and the counts. The system is at the point; `param` may
 * be DDE_NONE. */
dde_status dde_complete_turing(const dde_system *system, const double *x, int param, dde_pool *pool,
                               dde_log *log, dde_turing *turing);

#endif
