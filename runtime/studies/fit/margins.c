/* Whether the fitted system is stable, and how far each delay is from where that changes. The
 * intervals are by the delta method, with the exact derivatives of the critical value. */
#include "studies/fit/stages.h"

#include "model/conserved/held.h"
#include "model/memory.h"
#include "rest/equilibria/choose.h"
#include "rest/equilibria/levels.h"
#include "space/dispatch.h"
#include "studies/sensitivity/local.h"

enum {
    MOST_DELAYS = 4,  /* each costs a search for crossings */
    MOST_STATES = 100 /* beyond which that search would take far longer than the fit */
};

static const dde_crossing *nearest_switch(const dde_hopf *hopf, double value) {
    const dde_crossing *nearest = NULL;
    for (const dde_crossing *own = hopf->crossings; own < hopf->crossings + hopf->n_crossings;
         own++) {
        if (dde_is_switch(own) &&
            (!nearest || fabs(own->value - value) < fabs(nearest->value - value))) {
            nearest = own;
        }
    }
    return nearest;
}

static void set_interval(double *interval, double centre, double reach) {
    interval[0] = centre - reach;
    interval[1] = centre + reach;
}

static dde_status measure_margin(const dde_fitting *fitting, const dde_system *system,
                                 const dde_crossing *crossing, dde_margin *margin) {
    const dde_fit_problem *problem = fitting->problem;
    int params[DDE_MOST_ESTIMATED];
    double slopes[DDE_MOST_ESTIMATED];
    double *rates = DDE_NEW(fitting->pool, double, system->model->n_params);
    for (int j = 0; j < problem->count; j++) {
        params[j] = problem->estimated[j].param;
    }
    DDE_TRY(dde_crossing_slopes(system, margin->param, crossing, problem->count, params, slopes,
                                fitting->log));
    margin->critical = crossing->value;
    margin->period = 2 * M_PI / crossing->omega;
    margin->margin = crossing->value - system->c[margin->param];
    set_interval(margin->interval, margin->critical, dde_half_width(fitting, slopes));
    for (int j = 0; j < problem->count; j++) {
        if (!rates || !dde_system_rates(system, params[j], rates)) {
            return dde_no_memory(fitting->log);
        }
        slopes[j] -= rates[margin->param];
    }
    set_interval(margin->margin_interval, margin->margin, dde_half_width(fitting, slopes));
    return DDE_OK;
}

static dde_status add_margin(dde_fitting *fitting, const dde_system *system, int param,
                             dde_log *quiet) {
    dde_fitted_stability *result = &fitting->fit->stability;
    dde_hopf hopf;
    const dde_status status = dde_find_hopf(
        system, result->equilibrium, (dde_range){param, 0, NAN, 0}, fitting->pool, quiet, &hopf);
    if (status != DDE_OK) {
        dde_note(fitting->log, "No critical value of %s was found: %s.",
                 system->model->params[param].name, quiet->message);
        return status == DDE_INTERRUPTED ? status : DDE_OK;
    }
    dde_margin margin = {param,
                         NAN,
                         hopf.range.hi,
                         hopf.stable_for_all_delays == DDE_YES,
                         hopf.is_confirmed,
                         NAN,
                         {NAN, NAN},
                         NAN,
                         {NAN, NAN}};
    const dde_crossing *crossing = nearest_switch(&hopf, system->c[param]);
    DDE_TRY(crossing ? measure_margin(fitting, system, crossing, &margin) : DDE_OK);
    DDE_APPEND(fitting->pool, result->margins, result->n_margins, margin);
    return DDE_OK;
}

static dde_status judge_equilibrium(dde_system *system, const double *at, dde_pool *pool,
                                    dde_log *quiet, dde_fitted_stability *result) {
    if (system->model->n_states > MOST_STATES) {
        return dde_fail(quiet, "the model is large, so that is left to a search of its own");
    }
    dde_conserved conserved;
    dde_linear linear;
    dde_spectrum spectrum;
    DDE_TRY(dde_check_autonomous(system, quiet));
    DDE_TRY(dde_settle_levels(system, at, pool, quiet, &conserved));
    result->equilibrium = DDE_NEW(pool, double, system->model->n_states);
    DDE_TRY(result->equilibrium ? dde_choose_equilibrium(system, at, result->equilibrium, quiet)
                                : dde_no_memory(quiet));
    DDE_TRY(dde_linearise(system, result->equilibrium, pool, quiet, &linear));
    DDE_TRY(dde_rightmost_roots(&linear, 1, pool, quiet, &spectrum));
    result->stability = dde_stability_of(&spectrum);
    result->rightmost = spectrum.count > 0 ? spectrum.roots[0].value : NAN * I;
    return DDE_OK;
}

static dde_status assess(dde_fitting *fitting, dde_log *quiet) {
    dde_fitted_stability *result = &fitting->fit->stability;
    if (dde_subjects_differ(fitting->problem)) {
        result->obstacle = "the groups differ in their parameters";
        return DDE_OK;
    }
    dde_system system;
    DDE_TRY(dde_system_copy(&system, &fitting->fit->system, fitting->pool, fitting->log));
    const dde_status status =
        judge_equilibrium(&system, fitting->problem->at, fitting->pool, quiet, result);
    if (status != DDE_OK) {
        result->obstacle = dde_pool_printf(fitting->pool, "%s", quiet->message);
        return status == DDE_INTERRUPTED ? status : DDE_OK;
    }
    dde_add_notes(fitting->log, quiet->n_notes, quiet->notes);
    for (int j = 0, count = 0; j < dde_named_params(system.model); j++) {
        if (system.model->params[j].is_delay && ++count > MOST_DELAYS) {
            dde_note(fitting->log,
                     "Only the first %d delays are compared with their critical values.",
                     MOST_DELAYS);
        } else if (system.model->params[j].is_delay) {
            DDE_TRY(add_margin(fitting, &system, j, quiet));
        }
    }
    return DDE_OK;
}

dde_status dde_assess_stability(dde_fitting *fitting) {
    dde_log quiet = dde_trial_log(fitting->log);
    const dde_status status = assess(fitting, &quiet);
    dde_log_free(&quiet);
    return status;
}
