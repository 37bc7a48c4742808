#include "claims/summary.h"

#include "steady/choose.h"

#include <math.h>

enum {
    MOST_DELAYS = 12
};

static const char *latest_failure(const dde_log *log, dde_pool *pool) {
    return dde_pool_printf(pool, "%s", log ? log->message : "the analysis failed");
}

static dde_status vary_delays(const dde_system *system, dde_pool *pool, dde_log *log,
                              dde_summary *summary) {
    const dde_model *model = system->model;
    for (int j = 0; j < model->n_params; j++) {
        if (!model->params[j].is_delay || system->rules[j]) {
            continue;
        }
        if (summary->n_delays == MOST_DELAYS) {
            dde_note(log, "Only the first %d delays were varied; hopf varies any other.",
                     MOST_DELAYS);
            break;
        }
        dde_delay_effect *effect = &summary->delays[summary->n_delays++];
        const dde_range open = {.param = j, .lo = 0, .hi = NAN};
        const dde_status status =
            dde_find_hopf(system, summary->equilibrium, open, pool, log, &effect->hopf);
        if (status == DDE_INTERRUPTED) {
            return status;
        }
        effect->param = j;
        effect->failure = status == DDE_OK ? NULL : latest_failure(log, pool);
    }
    return DDE_OK;
}

static dde_status find_stability(const dde_system *system, const double *at, dde_pool *pool,
                                 dde_log *log, dde_summary *summary) {
    DDE_TRY(dde_check_autonomous(system, log));
    DDE_TRY(dde_survey_equilibria(system, pool, log, &summary->survey));
    summary->has_survey = true;
    DDE_TRY(dde_choose_equilibrium(system, at, summary->equilibrium, log));
    dde_linear linear;
    DDE_TRY(dde_linearise(system, summary->equilibrium, pool, log, &linear));
    return dde_rightmost_roots(&linear, 1, pool, log, &summary->spectrum);
}

dde_status dde_summarise(const dde_system *system, const double *at, dde_pool *pool, dde_log *log,
                         dde_summary *summary) {
    *summary = (dde_summary){.equilibrium = DDE_NEW(pool, double, system->model->n_states),
                             .delays = DDE_NEW(pool, dde_delay_effect, MOST_DELAYS)};
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_status status = find_stability(system, at, pool, log, summary);
    if (status == DDE_OK) {
        status = vary_delays(system, pool, log, summary);
    } else if (status == DDE_FAILED) {
        summary->refusal = latest_failure(log, pool);
        status = DDE_OK;
    }
    return pool->failed ? dde_no_memory(log) : status;
}
