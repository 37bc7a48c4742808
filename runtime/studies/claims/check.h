/* The spec's claims, each set against what is computed. */
#ifndef DDE_CLAIMS_CHECK_H
#define DDE_CLAIMS_CHECK_H

#include "studies/claims/finding.h"

typedef struct {
    int count;
    dde_finding *findings; /* in the order of the spec */
    int tally[DDE_N_RULINGS];
} dde_check;

/* `at` is as for dde_choose_equilibrium(). A claim that cannot be tested is undecided, with the
 * reason among its remarks, and does not stop the rest. */
dde_status dde_check_claims(const dde_system *system, const double *at, dde_pool *pool,
                            dde_log *log, dde_check *check);

#endif
