/* Claims about an equilibrium: where it is, and whether it is stable.
 *
 * A claimed point is compared with the equilibrium that fits it best. It is refuted only if
 * interval arithmetic shows that no other could fit: in the whole domain, or in the box that the
 * claimed digits allow. */
#include "studies/claims/finding.h"

#include "rest/equilibria/choose.h"
#include "rest/equilibria/finder.h"
#include "rest/equilibria/levels.h"
#include "space/dispatch.h"

#include <math.h>

/* Of two equilibria whose mismatch differs by less, which is rounding, the first is kept. */
static const double TIE = 1e-9;

/* Lower is better: the worst ruling decides, then the mean misfit. A misfit is at most 2, so a
 * third of it never outweighs a ruling. */
static double mismatch(const dde_claim *claim, const double *x) {
    double worst = 0;
    double misfit = 0;
    for (int k = 0; k < claim->n_values; k++) {
        const dde_printed *claimed = &claim->values[k];
        worst = fmax(worst, dde_rule_on(claimed, x[claimed->index]));
        misfit += dde_misfit(claimed, x[claimed->index]) / claim->n_values;
    }
    return worst + misfit / 3;
}

static bool has_fit(const dde_finding *finding) {
    return finding->equilibrium &&
           mismatch(finding->claim, finding->equilibrium) < DDE_RULING_UNDECIDED;
}

static void consider(dde_finding *finding, const double *x) {
    if (!finding->equilibrium ||
        mismatch(finding->claim, x) < mismatch(finding->claim, finding->equilibrium) - TIE) {
        finding->equilibrium = x;
    }
}

static void consider_own_levels(dde_trial *trial, const double *start) {
    dde_system system = trial->system;
    dde_conserved conserved;
    double *x = DDE_NEW(trial->pool, double, system.model->n_states);
    if (x && dde_held_integrals(system.model)->count > 0 &&
        dde_settle_levels(&system, start, trial->pool, NULL, &conserved) == DDE_OK &&
        dde_choose_equilibrium(&system, start, x, NULL) == DDE_OK &&
        mismatch(trial->finding->claim, x) < DDE_RULING_UNDECIDED) {
        const dde_system released = dde_released(&system);
        trial->finding->equilibrium = x;
        dde_note(trial->log, "This is an equilibrium, but the history cannot lead to it: it is on "
                             "another level of what the equations conserve.");
        dde_note_conserved(&conserved, &released, trial->log);
    }
}

/* Newton's method from the claimed point reaches what the list cannot hold: other points of a
 * continuum, and those that a search missed or that lie outside the domain. So do the levels of its
 * own first integrals, unless the user has chosen others. */
static void consider_claimed_point(dde_trial *trial) {
    const dde_claim *claim = trial->finding->claim;
    const int n = trial->system.model->n_states;
    double *start = DDE_NEW(trial->pool, double, n);
    double *x = DDE_NEW(trial->pool, double, n);
    if (!start || !x) {
        return;
    }
    for (int k = 0; k < claim->n_values; k++) {
        start[claim->values[k].index] = claim->values[k].value;
    }
    if (dde_choose_equilibrium(&trial->system, start, x, NULL) == DDE_OK &&
        (dde_in_domain(&trial->system, x) || mismatch(claim, x) < DDE_RULING_UNDECIDED)) {
        consider(trial->finding, x);
    }
    if (!trial->at && !has_fit(trial->finding)) {
        consider_own_levels(trial, start);
    }
}

/* Branch and prune on the claimed digits alone, which can succeed where the whole domain is too
 * much. What it finds is considered. True if there is nothing more. */
static bool searches_claimed_box(dde_trial *trial) {
    const dde_claim *claim = trial->finding->claim;
    dde_pool scratch = {0};
    dde_equilibria found = {0};
    dde_finder finder;
    const bool is_ready = dde_finder_init(&finder, &trial->system, &scratch, NULL) == DDE_OK;
    dde_interval *box = DDE_NEW(&scratch, dde_interval, finder.n);
    for (int i = 0; box && i < finder.n; i++) {
        box[i] = dde_between(-INFINITY, INFINITY);
    }
    for (int k = 0; box && k < claim->n_values; k++) {
        box[claim->values[k].index] = dde_not_refuted(&claim->values[k]);
    }
    finder.box = box;
    finder.found = &found;
    finder.result_pool = trial->pool;
    const bool is_complete = is_ready && box && dde_prove_complete(&finder);
    for (int k = 0; k < found.count; k++) {
        consider(trial->finding, found.items[k].x);
    }
    dde_pool_free(&scratch);
    return is_complete;
}

static void compare(dde_trial *trial, const double *x) {
    const dde_claim *claim = trial->finding->claim;
    const dde_model *model = trial->system.model;
    for (int k = 0; k < claim->n_values; k++) {
        const int state = claim->values[k].index;
        dde_trial_number(trial, model->states[state].name, &claim->values[k], x[state]);
    }
    if (claim->n_values < model->n_visible) {
        dde_note(trial->log, "The equilibrium that fits best is %s.",
                 dde_describe_point(model, x, trial->pool));
    }
    if (!dde_in_domain(&trial->system, x)) {
        dde_note(trial->log, "This equilibrium lies outside the domain.");
    }
}

dde_status dde_try_equilibrium(dde_trial *trial) {
    dde_finding *finding = trial->finding;
    dde_equilibria found;
    DDE_TRY(dde_find_equilibria(&trial->system, DDE_SEEK_ALL, trial->pool, trial->log, &found));
    for (int k = 0; k < found.count; k++) {
        consider(finding, found.items[k].x);
    }
    if (finding->claim->n_values == trial->system.model->n_visible) {
        consider_claimed_point(trial);
    }
    const bool is_conclusive = found.is_proved || has_fit(finding) || searches_claimed_box(trial);
    if (finding->equilibrium) {
        compare(trial, finding->equilibrium);
    } else {
        dde_trial_rule(trial, DDE_RULING_REFUTED);
        dde_note(trial->log, "No equilibrium was found in the domain.");
    }
    if (finding->ruling == DDE_RULING_REFUTED && !is_conclusive) {
        dde_trial_doubt(trial, "no equilibrium that was found fits, but there may be others");
    }
    return DDE_OK;
}

/* A multiple equilibrium has a root at 0. It is located to only half the digits, and that error can
 * put the computed root on either side of the axis. */
static dde_status is_simple(dde_trial *trial, const double *x, bool *answer) {
    dde_pool scratch = {0};
    dde_finder finder;
    const dde_status status = dde_finder_init(&finder, &trial->system, &scratch, trial->log);
    *answer = status == DDE_OK && dde_finder_nature(&finder, x) == DDE_POINT_SIMPLE;
    dde_pool_free(&scratch);
    return status;
}

static void rule_on_stability(dde_trial *trial, dde_stability stability) {

    const dde_stability claimed =
        trial->finding->claim->kind == DDE_CLAIM_STABLE ? DDE_STABLE : DDE_UNSTABLE;
    dde_trial_property(trial, "stability", dde_stability_name(claimed),
                       dde_stability_name(stability),
                       stability == claimed ? DDE_RULING_CONFIRMED : DDE_RULING_REFUTED);
    if (stability == DDE_UNDECIDED) {
        dde_trial_doubt(trial, trial->finding->spectrum
                                   ? "a characteristic root lies on the imaginary axis"
                                   : "the characteristic roots could not be confirmed");
    }
}

dde_status dde_try_stability(dde_trial *trial) {
    double *x = DDE_NEW(trial->pool, double, trial->system.model->n_states);
    dde_spectrum *spectrum = DDE_NEW(trial->pool, dde_spectrum, 1);
    if (!x || !spectrum) {
        return dde_no_memory(trial->log);
    }
    bool simple = false;
    DDE_TRY(dde_choose_equilibrium(&trial->system, trial->at, x, trial->log));
    trial->finding->equilibrium = x;
    DDE_TRY(is_simple(trial, x, &simple));
    DDE_TRY(dde_find_spectrum(&trial->system, x, 1, trial->pool, trial->log, spectrum));
    trial->finding->spectrum = spectrum->is_confirmed && spectrum->count > 0 ? spectrum : NULL;
    /* Such a root is real and single, so it cannot account for two unstable ones. */
    const bool may_have_zero_root = !simple && spectrum->on_axis == 0 && spectrum->unstable < 2;
    rule_on_stability(trial, may_have_zero_root ? DDE_UNDECIDED : dde_stability_of(spectrum));
    return DDE_OK;
}
