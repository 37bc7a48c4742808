/* Each claim is tested on a copy of the system with the claim's own settings, and with a log of
 * its own, so that one claim's failure and caveats do not touch another's. */
#include "studies/claims/check.h"

#include "rest/equilibria/point.h"

static dde_status try_claim(dde_trial *trial, const dde_system *system) {
    const dde_claim *claim = trial->finding->claim;
    DDE_TRY(dde_system_copy(&trial->system, system, trial->pool, trial->log));
    DDE_TRY(dde_system_apply(&trial->system, claim->settings, claim->n_settings, trial->pool,
                             trial->log));
    DDE_TRY(dde_system_check(&trial->system, trial->log));
    if (claim->kind >= DDE_CLAIM_BOUNDED) {
        return dde_try_theorem(trial);
    }
    DDE_TRY(dde_check_autonomous(&trial->system, trial->log));
    if (claim->n_settings > 0) {
        DDE_TRY(dde_trial_settle(trial));
    }
    if (claim->kind == DDE_CLAIM_EQUILIBRIUM) {
        return dde_try_equilibrium(trial);
    }
    return claim->kind == DDE_CLAIM_HOPF ? dde_try_hopf(trial) : dde_try_stability(trial);
}

static void find(const dde_system *system, const double *at, dde_pool *pool, dde_finding *finding) {
    dde_log own = {0};
    dde_trial trial = {.at = at, .pool = pool, .log = &own, .finding = finding};
    if (try_claim(&trial, system) != DDE_OK) {
        dde_trial_doubt(&trial, own.message);
    }
    finding->remarks = dde_copy_notes(&own, pool, &finding->n_remarks);
    dde_log_free(&own);
}

dde_status dde_check_claims(const dde_system *system, const double *at, dde_pool *pool,
                            dde_log *log, dde_check *check) {
    const dde_model *model = system->model;
    *check = (dde_check){.count = model->n_claims,
                         .findings = DDE_NEW(pool, dde_finding, model->n_claims)};
    for (int k = 0; k < check->count && !pool->failed; k++) {
        DDE_TRY(dde_progress(log, "testing the claims", (double)k / check->count));
        dde_finding *finding = &check->findings[k];
        finding->claim = &model->claims[k];
        find(system, at, pool, finding);
        check->tally[finding->ruling]++;
    }
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
