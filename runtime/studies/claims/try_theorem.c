/* Claims about all positive solutions. Only a proof confirms one, and only a witness refutes it. */
#include "studies/claims/finding.h"

#include "rest/equilibria/point.h"
#include "studies/prove/prove.h"

static const struct {
    dde_property property;
    const char *name;
} CLAIMED[] = {[DDE_CLAIM_BOUNDED] = {DDE_BOUNDED, "bounded"},
               [DDE_CLAIM_PERMANENT] = {DDE_PERMANENT, "permanent"},
               [DDE_CLAIM_GLOBALLY_STABLE] = {DDE_GLOBALLY_STABLE, "globally stable"}};

dde_status dde_try_theorem(dde_trial *trial) {
    const dde_claim_kind kind = trial->finding->claim->kind;
    dde_theorems found;
    DDE_TRY(dde_prove(&trial->system, trial->pool, trial->log, &found));
    const dde_statement statement = found.statements[CLAIMED[kind].property];
    dde_trial_property(trial, CLAIMED[kind].name, "true", dde_truth_name(statement.truth),
                       statement.truth == DDE_PROVED ? DDE_RULING_CONFIRMED : DDE_RULING_REFUTED);
    if (statement.truth == DDE_NOT_SHOWN) {
        dde_trial_doubt(trial, statement.reason);
    } else if (statement.truth == DDE_DISPROVED) {
        dde_note(trial->log, "It is false, since %s.", statement.reason);
    } else if (kind == DDE_CLAIM_GLOBALLY_STABLE && found.attractor) {
        trial->finding->equilibrium = found.attractor;
        dde_note(trial->log, "Every positive solution tends to %s%s.",
                 dde_describe_point(trial->system.model, found.attractor, trial->pool),
                 found.statements[DDE_FOR_ALL_DELAYS].truth == DDE_PROVED
                     ? ", and it is globally stable at all delays"
                     : "");
    }
    return DDE_OK;
}
