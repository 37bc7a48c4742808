/* Lags that depend on the time or on the state. Such a lag moves the point at which the cycle is
 * read, which adds a term to the variational equation. */
#include "base/formula/dependence.h"
#include "solutions/orbit/collocation/rhs.h"

#include <math.h>

static void list_slots(const dde_formula *lengths, int lag, bool *is_read, dde_pool *pool,
                       dde_varying_lag *varying) {
    dde_mark_output(lengths, lag, is_read);
    for (int k = lengths->outputs[lag]; k >= 0; k--) {
        const dde_node *node = &lengths->nodes[k];

        if (is_read[k] && node->op == DDE_OP_SLOT) {
            DDE_APPEND(pool, varying->slots, varying->count, node->a);
        }
    }
    varying->slopes = DDE_NEW(pool, double, varying->count);
}

dde_varying_lag *dde_varying_lags_new(const dde_model *model, dde_pool *pool) {
    dde_varying_lag *lags = DDE_NEW(pool, dde_varying_lag, model->n_lags);
    bool *is_read = DDE_NEW(pool, bool, model->lag_lengths.n_nodes);
    for (int k = 1; !pool->failed && k < model->n_lags; k++) {
        lags[k].varies = model->lags[k].length == DDE_NONE;
        if (lags[k].varies) {
            list_slots(&model->lag_lengths, k, is_read, pool, &lags[k]);
        }
    }
    return lags;
}

static double length_at(const dde_cycle_rhs *rhs, int lag, double t) {
    const dde_formula *lengths = &rhs->system.model->lag_lengths;
    dde_formula_values(lengths, (dde_leaves){t, rhs->u, rhs->system.c}, rhs->lag_work);
    return rhs->lag_work[lengths->outputs[lag]];
}

/* A lag may jump in t, as in x(floor(t)). Like the equations it takes its limit from the left. */
double dde_varying_length(const dde_cycle_rhs *rhs, int lag) {
    if (!rhs->clock.is_forced) {
        return length_at(rhs, lag, rhs->t);
    }
    const double offset = DDE_SIDE_OFFSET * rhs->period,
                 earlier = length_at(rhs, lag, rhs->t - 2 * offset);
    return 2 * length_at(rhs, lag, rhs->t - offset) - earlier;
}

void dde_differentiate_lag(dde_cycle_rhs *rhs, const dde_coordinates *coords, int lag) {
    const dde_model *model = rhs->system.model;
    const dde_formula *lengths = &model->lag_lengths;
    const dde_varying_lag *varying = &rhs->varying[lag];
    double *values = rhs->lag_work, *rates = values + lengths->n_nodes;
    double *direction = rates + lengths->n_nodes;
    dde_varying_length(rhs, lag);
    for (int j = 0; j < varying->count; j++) {
        const int s = varying->slots[j];
        direction[s] = coords->is_log[model->slots[s].state] ? rhs->u[s] : 1;
        dde_formula_rates(lengths, values, (dde_leaves){.slots = direction}, rates);
        direction[s] = 0;
        varying->slopes[j] = rates[lengths->outputs[lag]] / rhs->period;
    }
    dde_formula_rates(lengths, values, (dde_leaves){.params = rhs->rates}, rates);
    rhs->lag_rates[lag] = rates[lengths->outputs[lag]];
}
