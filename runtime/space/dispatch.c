#include "space/dispatch.h"

#include "model/memory.h"
#include "rest/chart/unfold.h"
#include "rest/spectrum/algebraic.h"
#include "space/fields/pattern.h"
#include "space/uniform/chart.h"
#include "space/uniform/hopf.h"
#include "space/uniform/roots.h"

dde_status dde_survey_equilibria(const dde_system *system, dde_pool *pool, dde_log *log,
                                 dde_survey *survey) {
    return dde_survey_with(system, system->model->space ? dde_add_modes : NULL, pool, log, survey);
}

dde_status dde_find_spectrum(const dde_system *system, const double *x, int count, dde_pool *pool,
                             dde_log *log, dde_spectrum *spectrum) {
    dde_linear linear;
    DDE_TRY(dde_linearise(system, x, pool, log, &linear));
    DDE_TRY(dde_rightmost_roots(&linear, count, pool, log, spectrum));
    return system->model->space ? dde_add_modes(system, x, count, pool, log, spectrum) : DDE_OK;
}

dde_status dde_analyse_locally(const dde_system *system, const double *x, int count, dde_pool *pool,
                               dde_log *log, dde_local *local) {
    *local = (dde_local){.equilibrium = x};
    dde_linear linear;
    DDE_TRY(dde_linearise(system, x, pool, log, &linear));
    const dde_linear thin = dde_with_shared_sums(system, x, &linear, pool);
    DDE_TRY(dde_rightmost_roots(&thin, count, pool, log, &local->spectrum));
    DDE_TRY(system->model->space ? dde_add_modes_to_local(system, count, pool, log, local)
                                 : DDE_OK);
    return dde_complete_local(system, linear, count, pool, log, local);
}

dde_status dde_find_hopf(const dde_system *system, const double *x, dde_range range, dde_pool *pool,
                         dde_log *log, dde_hopf *hopf) {
    return system->model->space
               ? dde_hopf_by_mode(system, x, range, pool, log, hopf)
               : dde_lumped_hopf(system, x, range, !dde_is_neutral(system->model), pool, log, hopf);
}

dde_status dde_hopf_sample(const dde_system *system, dde_pool *pool, dde_log *log, dde_hopf *hopf) {
    return (hopf->modes ? dde_sample_modes : dde_sample_growth)(system, pool, log, hopf);
}

dde_status dde_find_chart(const dde_system *system, const double *x, const dde_range ranges[2],
                          dde_pool *pool, dde_log *log, dde_chart *chart) {
    DDE_TRY((system->model->space ? dde_chart_by_mode : dde_lumped_chart)(system, x, ranges, pool,
                                                                          log, chart));
    return dde_unfold_special(system, pool, log, chart);
}

dde_status dde_check_start(const dde_system *system, const dde_integrator_options *options,
                           dde_log *log) {
    return (system->model->space ? dde_check_start_in_space : dde_check_lumped_start)(system,
                                                                                      options, log);
}

dde_status dde_settle_with(const dde_system *system, const dde_integrator_options *options,
                           dde_classifier *classifier, dde_outcome *outcome, dde_log *log) {
    return (system->model->space ? dde_settle_in_space
                                 : dde_settle_lumped)(system, options, classifier, outcome, log);
}

dde_status dde_settle(const dde_system *system, const dde_integrator_options *options,
                      double transient, double until, dde_outcome *outcome, dde_log *log) {
    DDE_TRY(dde_check_window(transient, until, log));
    DDE_TRY(dde_check_start(system, options, log));
    dde_pool pool = {0};
    dde_classifier classifier;
    dde_status status =
        dde_classifier_init(&classifier, system->model, &pool) ? DDE_OK : dde_no_memory(log);
    if (status == DDE_OK) {
        const double rtol = options->rtol > 0 ? options->rtol : DDE_DEFAULT_RTOL;
        dde_classifier_start(&classifier, transient, until, rtol, options->atol);
        status = dde_settle_with(system, options, &classifier, outcome, log);
    }
    dde_pool_free(&pool);
    return status;
}
