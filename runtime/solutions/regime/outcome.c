#include "solutions/regime/outcome.h"

#include "base/linalg/vector.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

bool dde_outcome_init(dde_outcome *outcome, const dde_model *model, dde_pool *pool) {
    const int n = model->n_visible;
    *outcome = (dde_outcome){.min = DDE_NEW(pool, double, n),
                             .max = DDE_NEW(pool, double, n),
                             .mean = DDE_NEW(pool, double, n),
                             .is_extinct = DDE_NEW(pool, bool, n)};
    return !pool->failed;
}

void dde_outcome_fail(dde_outcome *outcome, const dde_model *model, const char *reason) {
    const int n = model->n_visible;
    outcome->regime = outcome->survivors = DDE_REGIME_FAILED;
    outcome->period = NAN;
    dde_fill(n, NAN, outcome->min);
    dde_fill(n, NAN, outcome->max);
    dde_fill(n, NAN, outcome->mean);
    memset(outcome->is_extinct, 0, n * sizeof(bool));
    snprintf(outcome->reason, sizeof outcome->reason, "%.255s", reason);
}

const char *dde_regime_name(dde_regime regime) {
    static const char *const names[DDE_N_REGIMES] = {"equilibrium", "periodic",  "aperiodic",
                                                     "extinct",     "unsettled", "failed"};
    return names[regime];
}
