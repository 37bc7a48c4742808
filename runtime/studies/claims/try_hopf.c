/* Claims of a Hopf bifurcation: its place, its frequency and its criticality. */
#include "studies/claims/finding.h"

#include "rest/equilibria/choose.h"
#include "rest/equilibria/point.h"
#include "space/dispatch.h"
#include "space/modes/lattice.h"

#include <math.h>

/* The factors about the claimed value that are searched, until a crossing turns up. */
static const double REACHES[] = {2, 16};

static dde_range range_about(const dde_trial *trial, double reach) {
    const dde_printed *claimed = trial->finding->claim->values;
    const double present = fabs(trial->system.c[claimed->index]);
    const double size = fabs(claimed->value);
    const double far = reach * (size > 0 ? size : present > 0 ? present : 1);
    const double near = size > 0 ? size / reach : -far;
    if (trial->system.model->params[claimed->index].is_delay) {
        return (dde_range){.param = claimed->index, .lo = 0, .hi = far};
    }
    return claimed->value < 0 ? (dde_range){.param = claimed->index, .lo = -far, .hi = -near}
                              : (dde_range){.param = claimed->index, .lo = near, .hi = far};
}

static dde_status search(dde_trial *trial, dde_hopf *hopf) {
    double *x = DDE_NEW(trial->pool, double, trial->system.model->n_states);
    if (!x) {
        return dde_no_memory(trial->log);
    }
    DDE_TRY(dde_choose_equilibrium(&trial->system, trial->at, x, trial->log));
    *hopf = (dde_hopf){.equilibrium = x};
    for (size_t k = 0; k < sizeof REACHES / sizeof *REACHES && hopf->n_crossings == 0; k++) {
        /* Its notes are about the whole range; what bears on the claim is said below. */
        dde_log own = {0};
        dde_hopf wider;
        const dde_range range = range_about(trial, REACHES[k]);
        const dde_status status =
            dde_find_hopf(&trial->system, x, range, trial->pool, &own, &wider);
        dde_log_message(trial->log, "%s", own.message);
        dde_log_free(&own);
        if (status != DDE_OK || (k > 0 && !wider.is_confirmed)) {
            return k > 0 ? DDE_OK : status;
        }
        *hopf = wider;
    }
    return DDE_OK;
}

static bool reaches(const dde_hopf *hopf, double value) {
    bool is_reached = hopf->is_pure_lag && hopf->n_reached == 0;
    for (int k = 0; k < hopf->n_reached; k++) {
        is_reached |= hopf->reached[k].lo <= value && value <= hopf->reached[k].hi;
    }
    return is_reached;
}

/* Lower is better. Of crossings at the claimed value, the frequency tells which is meant. */
static double badness(const dde_claim *claim, const dde_crossing *crossing) {
    const dde_ruling place = dde_rule_on(claim->values, crossing->value);
    const double misfit = dde_misfit(claim->values, crossing->value) / 3;
    if (place == DDE_RULING_REFUTED) {
        return DDE_N_RULINGS + misfit;
    }
    return fmax(place, claim->omega ? dde_rule_on(claim->omega, crossing->omega) : place) + misfit;
}

static const dde_crossing *best_fit(const dde_claim *claim, const dde_hopf *hopf) {
    const dde_crossing *best = NULL;
    for (int k = 0; k < hopf->n_crossings; k++) {
        if (!best || badness(claim, &hopf->crossings[k]) < badness(claim, best)) {
            best = &hopf->crossings[k];
        }
    }
    return best;
}

/* Whether the search from the spec's values leaves no reason to try another equilibrium. */
static bool is_conclusive(const dde_trial *trial, const dde_hopf *hopf) {
    const dde_claim *claim = trial->finding->claim;
    const dde_crossing *best = best_fit(claim, hopf);
    return hopf->is_pure_lag ||
           (best && dde_rule_on(claim->values, best->value) != DDE_RULING_REFUTED) ||
           (reaches(hopf, claim->values->value) &&
            dde_is_positive(trial->system.model, hopf->equilibrium));
}

/* With a domain, the equilibrium chosen may lack a species. Such a one never stands in for a
 * positive one, nor for one that reaches the claimed value. */
static bool may_replace(const dde_trial *trial, const dde_hopf *hopf, const dde_hopf *anew) {
    const dde_model *model = trial->system.model;
    return !hopf->equilibrium || dde_is_positive(model, anew->equilibrium) ||
           (!dde_is_positive(model, hopf->equilibrium) &&
            !reaches(hopf, trial->finding->claim->values->value));
}

static dde_status search_from_claimed_value(dde_trial *trial, dde_hopf *hopf) {
    const dde_printed *claimed = trial->finding->claim->values;
    const dde_model *model = trial->system.model;
    dde_system_set(&trial->system, claimed->index, claimed->value);
    DDE_TRY(dde_system_check(&trial->system, trial->log));
    DDE_TRY(dde_trial_settle(trial));
    DDE_TRY(search(trial, hopf));
    dde_note(trial->log, "The equilibrium was chosen at the claimed value of %s, where it is %s.",
             model->params[claimed->index].name,
             dde_describe_point(model, hopf->equilibrium, trial->pool));
    return DDE_OK;
}

/* The equilibrium at the spec's values may not exist, or may end before the claimed value. Only the
 * search that is kept leaves its notes. */
static dde_status search_from_either_end(dde_trial *trial, dde_hopf *hopf) {
    dde_log *log = trial->log;
    dde_log first = {0};
    dde_log second = {0};
    const dde_log *kept = &first;
    trial->log = &first;
    dde_status status = search(trial, hopf);
    dde_hopf anew;
    trial->log = &second;
    if ((status != DDE_OK || !is_conclusive(trial, hopf)) &&
        search_from_claimed_value(trial, &anew) == DDE_OK && may_replace(trial, hopf, &anew)) {
        *hopf = anew;
        kept = &second;
        status = DDE_OK;
    }
    trial->log = log;
    dde_add_notes(log, kept->n_notes, kept->notes);
    dde_log_message(log, "%s", kept->message);
    dde_log_free(&first);
    dde_log_free(&second);
    return status;
}

static void rule_on_criticality(dde_trial *trial, const dde_crossing *crossing) {
    const dde_criticality claimed =
        trial->finding->claim->l1_sign < 0 ? DDE_SUPERCRITICAL : DDE_SUBCRITICAL;
    const bool is_known = crossing->criticality != DDE_DEGENERATE;
    const dde_ruling ruling =
        crossing->criticality == claimed ? DDE_RULING_CONFIRMED : DDE_RULING_REFUTED;
    dde_trial_property(trial, "criticality", dde_criticality_name(claimed),
                       dde_criticality_name(crossing->criticality),
                       is_known ? ruling : DDE_RULING_UNDECIDED);
    if (is_known && crossing->change < 0) {
        dde_note(trial->log,
                 "Criticality is the sign of l1. Here the roots cross to the left, so a paper that "
                 "goes by the sign of mu2 uses the opposite word.");
    }
}

static void explain(dde_trial *trial, const dde_hopf *hopf, const dde_crossing *crossing) {
    const char *name = trial->system.model->params[hopf->range.param].name;
    const int before = crossing->unstable_after - crossing->change;
    if (hopf->modes) {
        dde_note(trial->log, "This crossing is in mode %s.",
                 dde_mode_name(trial->system.model, crossing->mode, trial->pool));
    }
    if (hopf->is_folded) {
        dde_note(trial->log, "The branch holds several equilibria. This crossing is of %s.",
                 dde_describe_point(trial->system.model, crossing->equilibrium, trial->pool));
    }
    if (crossing->degeneracy) {
        dde_note(trial->log, "The crossing has no criticality: %s.", crossing->degeneracy);
    }
    if (before > 0 && crossing->unstable_after > 0) {
        dde_note(trial->log, "The equilibrium is unstable on both sides of this crossing, and so "
                             "is any cycle born there.");
    }
    if (hopf->is_confirmed && crossing != hopf->crossings && hopf->range.lo == 0) {
        dde_note(trial->log, "This is not the first crossing: that is at %s = %.7g.", name,
                 hopf->crossings[0].value);
    }
}

static void compare(dde_trial *trial, const dde_hopf *hopf, const dde_crossing *crossing) {
    const dde_claim *claim = trial->finding->claim;
    trial->finding->crossing = crossing;
    trial->finding->equilibrium = crossing->equilibrium;
    dde_trial_number(trial, trial->system.model->params[hopf->range.param].name, claim->values,
                     crossing->value);
    if (claim->omega) {
        dde_trial_number(trial, "omega", claim->omega, crossing->omega);
    }
    if (claim->l1_sign != 0) {
        rule_on_criticality(trial, crossing);
    }
    explain(trial, hopf, crossing);
    if (trial->finding->ruling < DDE_RULING_UNDECIDED && crossing->multiplicity > 1) {
        dde_trial_doubt(trial, "the root on the axis is multiple, so this is no simple Hopf point");
    } else if (trial->finding->ruling < DDE_RULING_UNDECIDED && crossing->change == 0) {
        dde_trial_doubt(trial, "the root touches the axis there, and turns back");
    }
}

static void refute_for_want_of_crossings(dde_trial *trial, const dde_hopf *hopf) {
    const char *name = trial->system.model->params[hopf->range.param].name;
    trial->finding->equilibrium = hopf->equilibrium;
    dde_trial_rule(trial, DDE_RULING_REFUTED);
    if (hopf->stable_for_all_delays == DDE_YES) {
        dde_note(trial->log, "The equilibrium is stable for every %s.", name);
    } else if (hopf->is_confirmed) {
        for (int k = 0; k < hopf->n_reached; k++) {
            dde_note(trial->log, "No crossing was found for %s from %.7g to %.7g.", name,
                     hopf->reached[k].lo, hopf->reached[k].hi);
        }
    }
}

dde_status dde_try_hopf(dde_trial *trial) {
    const dde_claim *claim = trial->finding->claim;
    dde_hopf hopf = {0};
    DDE_TRY(search_from_either_end(trial, &hopf));
    const dde_crossing *crossing = best_fit(claim, &hopf);
    if (crossing) {
        compare(trial, &hopf, crossing);
    } else {
        refute_for_want_of_crossings(trial, &hopf);
    }
    if (!hopf.is_confirmed) {
        dde_trial_doubt(trial, "the list of crossings could not be confirmed; hopf says why");
    } else if (trial->finding->ruling == DDE_RULING_REFUTED &&
               !reaches(&hopf, claim->values->value)) {
        dde_trial_doubt(trial, "the equilibrium could not be followed as far as the claimed value");
    }
    return DDE_OK;
}
