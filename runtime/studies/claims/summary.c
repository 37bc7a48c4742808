/* The summary: the equilibria, the rightmost root at the chosen one, and each delay varied from 0.
 */
#include "studies/claims/summary.h"

#include "base/formula/dependence.h"
#include "base/linalg/vector.h"
#include "rest/equilibria/choose.h"
#include "space/dispatch.h"
#include "space/steady/steady.h"

#include <math.h>

static const double SAME_ON_GRIDS = 1e-3; /* relative: ten times what is confirmed */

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

static const void *join_part(dde_refined *whole, const dde_refined *part) {
    whole->error = part->error > whole->error || isnan(part->error) ? part->error : whole->error;
    whole->is_confirmed &= part->is_confirmed;
    for (int axis = 0; axis < DDE_MOST_AXES; axis++) {
        whole->cells[axis] = (int)fmax(whole->cells[axis], part->cells[axis]);
    }
    return part->result;
}

/* The survey has the same steady state from other grids, and so with other last digits. */
static void take_from_survey(int n, const double *x, dde_summary *summary) {
    double least = INFINITY;
    for (int k = 0; k < summary->survey.count; k++) {
        const double *listed = summary->survey.items[k].x;
        double gap = 0;
        for (int i = 0; i < n; i++) {
            gap = fmax(gap, fabs(listed[i] - x[i]) / fmax(fabs(listed[i]), fabs(x[i])));
        }
        if (gap < least) {
            least = gap;
            dde_copy(n, gap < SAME_ON_GRIDS ? listed : x, summary->equilibrium);
        }
    }
}

dde_status dde_summarise_on_grids(const dde_system *system, const double *at, dde_pool *pool,
                                  dde_log *log, dde_summary *summary, dde_refined *refined) {
    *summary = (dde_summary){.equilibrium = DDE_NEW(pool, double, system->model->n_states),
                             .delays = DDE_NEW(pool, dde_delay_effect, DDE_MOST_DELAYS)};
    dde_refined part;
    dde_status status =
        dde_steady_survey(system, (dde_steady_request){.at = at}, pool, log, refined);
    if (status == DDE_OK) {
        summary->survey = *(const dde_survey *)refined->result;
        summary->has_survey = true;
        refined->result = summary;
        refined->rougher = NULL;
        status = dde_steady_roots(system, (dde_steady_request){.at = at}, 1, pool, log, &part);
    }
    if (status != DDE_OK) {
        summary->refusal = latest_failure(log, pool);
        return summary->has_survey && status == DDE_FAILED ? DDE_OK : status;
    }
    const dde_local *local = join_part(refined, &part);
    summary->spectrum = local->spectrum;
    take_from_survey(system->model->n_visible, local->equilibrium, summary);
    dde_range delays[DDE_MOST_DELAYS];
    for (int k = 0, count = dde_list_delays(system, pool, log, delays); k < count; k++) {
        dde_delay_effect *effect = &summary->delays[summary->n_delays++];
        status = dde_steady_hopf(system, (dde_steady_request){at, 1, delays + k, 0}, false, pool,
                                 log, &part);
        DDE_TRY(status == DDE_INTERRUPTED ? status : DDE_OK);
        effect->param = delays[k].param;
        effect->failure = status == DDE_OK ? NULL : latest_failure(log, pool);
        effect->hopf =
            status == DDE_OK ? *(const dde_hopf *)join_part(refined, &part) : effect->hopf;
    }
    return DDE_OK;
}
