/* Local sensitivities and elasticities, by the implicit function theorem.
 *
 * Those of equilibria and of R0 are in rest.c. At a Hopf point a root z stays on the axis, so the
 * critical value v moves with another parameter p as dv/dp = -Re(dz/dp) / Re(dz/dv). Adding 0.0 to
 * a result turns -0 into 0. */
#include "studies/sensitivity/local.h"

#include "base/linalg/vector.h"
#include "model/conserved/held.h"
#include "model/kinds.h"
#include "model/memory.h"
#include "rest/normal_form/critical.h"
#include "studies/sensitivity/rest.h"

enum {
    MOST_STATES = 500 /* each parameter costs a dense factorisation */
};

double dde_elasticity(const dde_system *system, const dde_response *response, int param) {
    return response->value == 0
               ? NAN
               : response->slopes[param] * system->c[param] / response->value + 0.0;
}

static dde_status check_model(const dde_system *system, dde_log *log) {
    const dde_model *model = system->model;
    DDE_TRY(dde_check_kinds(system, DDE_KINDS_OF_LAG, "the analysis of sensitivity", log));
    if (dde_named_params(model) == 0) {
        return dde_reject(log, "the model has no parameters to be sensitive to");
    }
    return model->n_states <= MOST_STATES
               ? DDE_OK
               : dde_reject(log,
                            "sensitivities in every parameter are for models of up to %d states",
                            MOST_STATES);
}

static void add(dde_responses *list, const dde_model *model, dde_response response,
                dde_pool *pool) {
    response.slopes = DDE_NEW(pool, double, dde_named_params(model));
    if (response.slopes) {
        dde_fill(dde_named_params(model), NAN, response.slopes);
        DDE_APPEND(pool, list->items, list->count, response);
    }
}

static void note_gaps(const dde_model *model, const dde_responses *list, dde_log *log) {
    for (const dde_response *own = list->items; own < list->items + list->count; own++) {
        for (int j = 0; j < dde_named_params(model); j++) {
            if (j != list->varied && !isfinite(own->slopes[j])) {
                dde_note(log, "A sensitivity is left out where the point is degenerate, or where a "
                              "change of the parameter would destroy it or a conserved quantity.");
            }
        }
    }
}

static const char *invader_name(const dde_model *model, const dde_invader *invader,
                                dde_pool *pool) {
    int first = 0;
    while (!invader->members[first]) {
        first++;
    }
    return dde_pool_printf(pool, "R0 of %s", model->states[first].name);
}

static void list_item(dde_responses *list, const dde_model *model, const dde_survey *survey, int k,
                      dde_pool *pool) {
    const dde_surveyed *item = &survey->items[k];
    for (int i = 0; i < model->n_visible; i++) {
        add(list, model,
            (dde_response){DDE_RESPONSE_STATE, k, i, model->states[i].name, item->x[i], NULL},
            pool);
    }
    for (int i = 0; i < item->n_invaders; i++) {
        const dde_invader *invader = &item->invaders[i];
        if (isfinite(invader->reproduction.number)) {
            add(list, model,
                (dde_response){DDE_RESPONSE_R0, k, i, invader_name(model, invader, pool),
                               invader->reproduction.number, NULL},
                pool);
        }
    }
}

/* `varying` is the system at which the derivatives in the parameter hold. */
static void differentiate_survey(const dde_system *varying, const dde_survey *survey, int param,
                                 dde_responses *list, dde_pool *scratch) {
    double *slopes = DDE_NEW(scratch, double, varying->model->n_states);
    for (dde_response *own = list->items; own < list->items + list->count && slopes; own++) {
        const dde_surveyed *item = &survey->items[own->item];
        if (item->nature == DDE_POINT_CONTINUUM || item->nature == DDE_POINT_LIMIT) {
            continue;
        }
        if (own->kind == DDE_RESPONSE_STATE && own->part == 0) {
            dde_equilibrium_slopes(varying, item->x, param, scratch, slopes);
            /* At a fold the Jacobian is singular but for rounding. */
            for (int i = 0; item->nature != DDE_POINT_SIMPLE && i < varying->model->n_states; i++) {
                slopes[i] = item->n_invaders == 0 && slopes[i] != 0 ? NAN : slopes[i];
            }
        }
        own->slopes[param] =
            own->kind == DDE_RESPONSE_STATE
                ? slopes[own->part] + 0.0
                : dde_reproduction_slope(varying, item->x, &item->invaders[own->part].reproduction,
                                         param, slopes, scratch);
    }
}

dde_status dde_survey_responses(const dde_system *system, const dde_survey *survey, dde_pool *pool,
                                dde_log *log, dde_responses *responses) {
    const dde_model *model = system->model;
    *responses = (dde_responses){.varied = DDE_NONE};
    DDE_TRY(check_model(system, log));
    for (int k = 0; k < survey->count; k++) {
        list_item(responses, model, survey, k, pool);
    }
    for (int j = 0; j < dde_named_params(model) && !pool->failed; j++) {
        DDE_TRY(dde_progress(log, "differentiating", (double)j / dde_named_params(model)));
        dde_pool scratch = {0};
        const dde_system *varying = dde_system_varying(system, j, DDE_NONE, &scratch);
        if (varying) {
            differentiate_survey(varying, survey, j, responses, &scratch);
        }
        pool->failed |= scratch.failed;
        dde_pool_free(&scratch);
    }
    note_gaps(model, responses, log);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}

/* A copy at the critical value, at which the derivatives in both parameters hold; or NULL. */
static const dde_system *system_at(const dde_system *system, int varied, double value, int param,
                                   dde_pool *scratch) {
    const dde_system *alone = system;
    const dde_range range = {varied, value, value + (value == 0 ? 1 : fabs(value)), 0};
    dde_system *there = DDE_NEW(scratch, dde_system, 1);
    if (!there ||
        dde_hold_varying(&alone, 1, DDE_COPY(scratch, dde_range, &range, 1), scratch, NULL) !=
            DDE_OK ||
        dde_system_copy(there, alone, scratch, NULL) != DDE_OK) {
        return NULL;
    }
    dde_system_set(there, varied, value);
    return dde_system_varying(there, param, varied, scratch);
}

static double crossing_slope(const dde_system *there, int varied, const dde_crossing *crossing,
                             int param, dde_pool *scratch) {
    dde_critical critical;
    if (!there || crossing->multiplicity > 1 || crossing->change == 0 ||
        dde_critical_init(&critical, there, crossing->equilibrium, crossing->omega, scratch,
                          NULL) != DDE_OK) {
        return NAN;
    }
    return -creal(dde_critical_speed(&critical, param)) /
               creal(dde_critical_speed(&critical, varied)) +
           0.0;
}

dde_status dde_crossing_slopes(const dde_system *system, int varied, const dde_crossing *crossing,
                               int count, const int *params, double *slopes, dde_log *log) {
    for (int k = 0; k < count; k++) {
        dde_pool scratch = {0};
        slopes[k] =
            params[k] == varied
                ? 0
                : crossing_slope(system_at(system, varied, crossing->value, params[k], &scratch),
                                 varied, crossing, params[k], &scratch);
        const bool has_failed = scratch.failed;
        dde_pool_free(&scratch);
        if (has_failed) {
            return dde_no_memory(log);
        }
    }
    return DDE_OK;
}

static dde_status differentiate_critical(const dde_system *system, const dde_hopf *hopf, int param,
                                         dde_response *own, dde_log *log) {
    const int varied = hopf->range.param;
    if (own->kind == DDE_RESPONSE_CROSSING) {
        return dde_crossing_slopes(system, varied, &hopf->crossings[own->item], 1, &param,
                                   own->slopes + param, log);
    }
    const dde_steady_bifurcation *point = &hopf->steady[own->item];
    dde_pool scratch = {0};
    const dde_system *there = system_at(system, varied, point->value, param, &scratch);
    if (there && (point->kind == DDE_FOLD || point->kind == DDE_TRANSCRITICAL ||
                  point->kind == DDE_PITCHFORK)) {
        own->slopes[param] = dde_steady_slope(there, point->equilibrium, point->kind == DDE_FOLD,
                                              varied, param, &scratch) +
                             0.0;
    }
    const bool has_failed = scratch.failed;
    dde_pool_free(&scratch);
    return has_failed ? dde_no_memory(log) : DDE_OK;
}

dde_status dde_hopf_responses(const dde_system *system, const dde_hopf *hopf, dde_pool *pool,
                              dde_log *log, dde_responses *responses) {
    const dde_model *model = system->model;
    const int varied = hopf->range.param;
    *responses = (dde_responses){.varied = varied};
    DDE_TRY(check_model(system, log));
    for (int k = 0; k < hopf->n_crossings + hopf->n_steady; k++) {
        const bool is_hopf = k < hopf->n_crossings;
        const int item = is_hopf ? k : k - hopf->n_crossings;
        add(responses, model,
            (dde_response){is_hopf ? DDE_RESPONSE_CROSSING : DDE_RESPONSE_STEADY, item, 0,
                           model->params[varied].name,
                           is_hopf ? hopf->crossings[item].value : hopf->steady[item].value, NULL},
            pool);
    }
    for (int k = 0; k < responses->count; k++) {
        DDE_TRY(dde_progress(log, "differentiating", (double)k / responses->count));
        for (int j = 0; j < dde_named_params(model); j++) {
            DDE_TRY(j == varied
                        ? DDE_OK
                        : differentiate_critical(system, hopf, j, &responses->items[k], log));
        }
    }
    note_gaps(model, responses, log);
    return pool->failed ? dde_no_memory(log) : DDE_OK;
}
