#include "presentation/cli/factors.h"

#include "presentation/cli/lists.h"
#include "presentation/cli/names.h"

#include <string.h>

enum {
    MOST_FACTORS = 1000 /* each is one more copy of the states */
};

/* x(0) is the first value of x, whenever the run starts. */
static dde_status read_factor(dde_call *call, const dde_item *item, dde_factor *first, int *count) {
    const dde_model *model = call->system.model;
    const size_t length = strlen(item->name);
    const bool is_start = length > 3 && strcmp(item->name + length - 3, "(0)") == 0;
    const char *name = dde_pool_printf(call->pool, "%.*s", (int)length - 3 * is_start, item->name);
    const dde_elements params = is_start ? (dde_elements){0} : dde_find_params(model, name);
    const dde_elements named = params.count > 0 ? params : dde_find_states(model, name);
    if (item->value) {
        return dde_reject(call->log, "%s: expected names alone; --set gives values", item->place);
    }
    if (named.count == 0) {
        return dde_reject(
            call->log, "%s: %s", item->place,
            (is_start ? dde_no_such_state : dde_no_such_param)(model, name, call->pool));
    }
    first->kind = params.count > 0 ? DDE_FACTOR_PARAM
                  : is_start       ? DDE_FACTOR_START
                                   : DDE_FACTOR_HISTORY;
    first->index = named.first;
    *count = named.count;
    return DDE_OK;
}

static bool is_listed(const dde_factor *factors, int count, dde_factor factor) {
    bool is_there = false;
    for (int j = 0; factors && j < count; j++) {
        is_there |= factors[j].kind == factor.kind && factors[j].index == factor.index;
    }
    return is_there;
}

dde_status dde_call_factors(dde_call *call, dde_integrator_options *options) {
    dde_items list;
    dde_factor *factors = NULL;
    DDE_TRY(dde_call_items(call, "sensitivity", &list));
    for (const dde_item *item = list.items; item < list.items + list.count; item++) {
        dde_factor factor;
        int count = 0;
        DDE_TRY(read_factor(call, item, &factor, &count));
        if (options->n_tangents + count > MOST_FACTORS) {
            return dde_reject(call->log, "%s: expected at most %d names", item->place,
                              MOST_FACTORS);
        }
        for (; count-- > 0; factor.index++) {
            if (!is_listed(factors, options->n_tangents, factor)) {
                DDE_APPEND(call->pool, factors, options->n_tangents, factor);
            }
        }
    }
    options->factors = factors;
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}
