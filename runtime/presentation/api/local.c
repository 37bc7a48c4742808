/* The public calls that analyse an equilibrium. */
#include "presentation/api/study.h"
#include "rest/equilibria/choose.h"
#include "rest/equilibria/levels.h"
#include "space/dispatch.h"

#include <math.h>
#include <string.h>

enum {
    MOST_ROOTS = 1000
};

/* *x has the hidden states too. The system becomes the study's, held on its levels. */
static dde_status choose(dde_study *study, dde_system *system, double **x) {
    const double *at = study->has_guess ? study->guess : NULL;
    dde_conserved conserved;
    *system = study->system;
    DDE_TRY(dde_system_check(system, &study->log));
    DDE_TRY(dde_settle_levels(system, at, &study->results, &study->log, &conserved));
    dde_note_levels(&conserved, system, &study->log);
    *x = DDE_NEW(&study->results, double, system->model->n_states);
    return *x ? dde_choose_equilibrium(system, at, *x, &study->log) : dde_no_memory(&study->log);
}

dde_status dde_study_equilibrium(dde_study *study, double *x) {
    double *found = NULL;
    dde_system system;
    dde_study_begin(study);
    const dde_status status = choose(study, &system, &found);
    if (status == DDE_OK) {
        memcpy(x, found, (size_t)study->system.model->n_visible * sizeof *x);
    }
    return dde_study_end(study, status);
}

static dde_status find_roots(dde_study *study, int count, dde_spectrum *found) {
    if (count < 1 || count > MOST_ROOTS) {
        return dde_reject(&study->log, "the count must be from 1 to %d", MOST_ROOTS);
    }
    double *x = NULL;
    dde_system system;
    DDE_TRY(choose(study, &system, &x));
    DDE_TRY(dde_find_spectrum(&system, x, count, &study->results, &study->log, found));
    return found->is_confirmed ? DDE_OK : dde_fail(&study->log, "the roots were not all found");
}

dde_status dde_study_roots(dde_study *study, int count, dde_study_spectrum *spectrum) {
    dde_study_begin(study);
    *spectrum = (dde_study_spectrum){0};
    dde_spectrum found = {0};
    DDE_TRY(dde_study_end(study, find_roots(study, count, &found)));
    const int listed = found.count < count ? found.count : count;
    dde_study_root *roots = DDE_NEW(&study->results, dde_study_root, listed);
    if (!roots) {
        return dde_no_memory(&study->log);
    }
    for (int k = 0; k < listed; k++) {
        const dde_root *root = &found.roots[k];
        roots[k] = (dde_study_root){creal(root->value), cimag(root->value), root->multiplicity};
    }
    *spectrum = (dde_study_spectrum){listed, roots, found.unstable, found.on_axis};
    return DDE_OK;
}

static dde_study_crossing public_crossing(const dde_crossing *crossing) {
    const bool has_form = crossing->criticality != DDE_DEGENERATE;
    return (dde_study_crossing){.value = crossing->value,
                                .omega = crossing->omega,
                                .multiplicity = crossing->multiplicity,
                                .unstable_after = crossing->unstable_after,
                                .l1 = crossing->l1,
                                .mu2 = has_form ? crossing->hassard.mu2 : NAN,
                                .T2 = has_form ? crossing->hassard.T2 : NAN,
                                .degeneracy = crossing->degeneracy,
                                .equilibrium = crossing->equilibrium};
}

static dde_status find_hopf(dde_study *study, const char *param, dde_range range, dde_hopf *hopf) {
    double *x = NULL;
    DDE_TRY(dde_study_param(study, param, &range.param));
    const char *fault = dde_range_fault(study->system.model, range);
    if (fault) {
        return dde_reject(&study->log, "the range of %s: %s", param, fault);
    }
    dde_system system;
    DDE_TRY(choose(study, &system, &x));
    return dde_find_hopf(&system, x, range, &study->results, &study->log, hopf);
}

dde_status dde_study_hopf(dde_study *study, const char *param, double lo, double hi,
                          dde_study_stability *stability) {
    dde_study_begin(study);
    *stability = (dde_study_stability){0};
    dde_hopf hopf = {0};
    DDE_TRY(dde_study_end(study, find_hopf(study, param, (dde_range){.lo = lo, .hi = hi}, &hopf)));
    dde_study_crossing *crossings = DDE_NEW(&study->results, dde_study_crossing, hopf.n_crossings);
    dde_study_interval *stable = DDE_NEW(&study->results, dde_study_interval, hopf.n_stable);
    if (!crossings || !stable) {
        return dde_no_memory(&study->log);
    }
    for (int k = 0; k < hopf.n_crossings; k++) {
        crossings[k] = public_crossing(&hopf.crossings[k]);
    }
    for (int k = 0; k < hopf.n_stable; k++) {
        stable[k] = (dde_study_interval){hopf.stable[k].lo, hopf.stable[k].hi};
    }
    *stability = (dde_study_stability){hopf.n_crossings, hopf.n_stable, crossings, stable,
                                       hopf.is_confirmed};
    return DDE_OK;
}
