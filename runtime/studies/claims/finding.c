/* A printed number is judged by its own digits: it is confirmed if the computed one is within one
 * unit of the last of them, since papers both round and truncate. */
#include "studies/claims/finding.h"

#include "rest/equilibria/levels.h"

#include <math.h>

/* A share within which a wrong number is called close: a slip of rounding, not of method. */
static const double CLOSE = 1e-3;

/* Digits beyond this share of a value are not tested: the computed one may not have them. */
static const double RESOLVED = 1e-10;

/* A share by which two numbers plainly differ, whatever digits were printed. */
static const double PLAIN_GAP = 0.05;

const char *dde_ruling_name(dde_ruling ruling) {
    static const char *const names[DDE_N_RULINGS] = {"confirmed", "close", "undecided", "refuted"};
    return names[ruling];
}

/* A bare 0 says that a species is absent, not that it is below 1. */
static double unit_of(const dde_printed *claimed) {
    return claimed->value == 0 && claimed->unit == 1 ? 0 : claimed->unit;
}

dde_ruling dde_rule_on(const dde_printed *claimed, double computed) {
    const double gap = fabs(claimed->value - computed);
    if (gap <= unit_of(claimed) + RESOLVED * fabs(computed)) {
        return DDE_RULING_CONFIRMED;
    }
    return gap <= CLOSE * fabs(computed) ? DDE_RULING_CLOSE : DDE_RULING_REFUTED;
}

dde_interval dde_not_refuted(const dde_printed *claimed) {
    const double size = fabs(claimed->value) + unit_of(claimed);
    const double reach = fmax(unit_of(claimed) + 2 * RESOLVED * size, size * CLOSE / (1 - CLOSE));
    return dde_between(claimed->value - reach, claimed->value + reach);
}

double dde_misfit(const dde_printed *claimed, double computed) {
    const double gap = fabs(claimed->value - computed);
    return gap == 0 ? 0 : gap / fmax(fabs(claimed->value), fabs(computed));
}

void dde_trial_rule(dde_trial *trial, dde_ruling ruling) {
    if (ruling > trial->finding->ruling) {
        trial->finding->ruling = ruling;
    }
}

static void add_part(dde_trial *trial, dde_part part) {
    DDE_APPEND(trial->pool, trial->finding->parts, trial->finding->n_parts, part);
    dde_trial_rule(trial, part.ruling);
}

void dde_trial_number(dde_trial *trial, const char *name, const dde_printed *claimed,
                      double computed) {
    const dde_ruling ruling = dde_rule_on(claimed, computed);
    add_part(trial,
             (dde_part){.name = name, .ruling = ruling, .claimed = *claimed, .computed = computed});
    if (ruling == DDE_RULING_CONFIRMED && claimed->value != 0 &&
        dde_misfit(claimed, computed) > PLAIN_GAP) {
        dde_note(trial->log, "The value of %s agrees only because it is given to so few digits.",
                 name);
    }
}

void dde_trial_property(dde_trial *trial, const char *name, const char *claimed,
                        const char *computed, dde_ruling ruling) {
    add_part(trial, (dde_part){.name = name,
                               .ruling = ruling,
                               .claimed_word = claimed,
                               .computed_word = computed});
}

void dde_trial_doubt(dde_trial *trial, const char *reason) {
    dde_finding *finding = trial->finding;
    finding->ruling = DDE_RULING_UNDECIDED;
    for (int k = 0; k < finding->n_parts; k++) {
        finding->parts[k].ruling = DDE_RULING_UNDECIDED;
    }
    dde_note(trial->log, "Undecided: %s.", reason);
}

dde_status dde_trial_settle(dde_trial *trial) {
    dde_conserved conserved;
    DDE_TRY(dde_settle_levels(&trial->system, trial->at, trial->pool, trial->log, &conserved));
    const dde_system released = dde_released(&trial->system);
    dde_note_conserved(&conserved, &released, trial->log);
    return DDE_OK;
}
