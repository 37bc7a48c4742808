/* The summary: the equilibria, the rightmost root at the chosen one, and each delay varied from 0.
 */
#include "studies/claims/summary.h"

#include "base/formula/dependence.h"
#include "rest/equilibria/choose.h"
#include "space/dispatch.h"

#include <math.h>

enum {
    QUICK_STATES = 60 /* the cost of varying a delay grows as the cube of the states */
};

static const char *latest_failure(const dde_log *log, dde_pool *pool) {
    return dde_pool_printf(pool, "%s", log ? log->message : "the analysis failed");
}

int dde_list_delays(const dde_system *system, dde_pool *pool, dde_log *log, dde_range *ranges) {
    const dde_model *model = system->model;
    const int most =
        (int)(DDE_MOST_DELAYS * fmin(1, pow((double)QUICK_STATES / model->n_states, 3)));
    int count = 0;
    for (int j = 0; j < model->n_params; j++) {
        if (!model->params[j].is_delay || dde_formula_has(system->rules[j], DDE_OP_PARAM)) {
            continue;
        }
        if (count == most && most == 0) {
            dde_note(log, "No delay was varied, which is slow with %d states; hopf varies one.",
                     model->n_states);
            break;
        }
        if (count == most) {
            dde_note(log, "Only the first %s varied; hopf varies any other.",
                     most == 1 ? "delay was" : dde_pool_printf(pool, "%d delays were", most));
            break;
        }
        ranges[count++] = (dde_range){.param = j, .lo = 0, .hi = NAN};
    }
    return count;
}

static dde_status vary_each(const dde_system *system, int count, const dde_range *ranges,
                            dde_pool *pool, dde_log *log, dde_summary *summary) {
    for (int k = 0; k < count && k < DDE_MOST_DELAYS; k++) {
        dde_delay_effect *effect = &summary->delays[summary->n_delays++];
        const dde_status status =
            dde_find_hopf(system, summary->equilibrium, ranges[k], pool, log, &effect->hopf);
        if (status == DDE_INTERRUPTED) {
            return status;
        }
        effect->param = ranges[k].param;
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
    return dde_find_spectrum(system, summary->equilibrium, 1, pool, log, &summary->spectrum);
}

dde_status dde_summarise(const dde_system *system, const double *at, int n_ranges,
                         const dde_range *ranges, dde_pool *pool, dde_log *log,
                         dde_summary *summary) {
    *summary = (dde_summary){.equilibrium = DDE_NEW(pool, double, system->model->n_states),
                             .delays = DDE_NEW(pool, dde_delay_effect, DDE_MOST_DELAYS)};
    if (pool->failed) {
        return dde_no_memory(log);
    }
    dde_status status = find_stability(system, at, pool, log, summary);
    if (status == DDE_OK) {
        dde_range delays[DDE_MOST_DELAYS];
        const int count = n_ranges > 0 ? n_ranges : dde_list_delays(system, pool, log, delays);
        status = vary_each(system, count, n_ranges > 0 ? ranges : delays, pool, log, summary);
    } else if (status == DDE_FAILED) {
        summary->refusal = latest_failure(log, pool);
        status = DDE_OK;
    }
    return pool->failed ? dde_no_memory(log) : status;
}
