/* The further columns of a simulation: --also and --sensitivity. */
#include "presentation/cli/names.h"
#include "presentation/cli/simulate.h"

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
        return dde_reject(call->log, "%s: expected names alone; " DDE_OPTION("set") " gives values",
                          item->place);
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

static dde_status read_factors(dde_call *call, dde_integrator_options *options) {
    const dde_value *list = dde_call_value(call, "sensitivity");
    dde_factor *factors = NULL;
    for (int i = 0; i < list->n_items; i++) {
        const dde_item *item = &list->items[i];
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

/* The term of this name, or else the elements of the array. */
static bool names_term(const dde_model *model, const char *name, int found, int term) {
    const char *own = model->terms->items[term].name;
    return found != DDE_NONE ? term == found
                             : strncmp(own, name, strlen(name)) == 0 && own[strlen(name)] == '[';
}

static dde_status read_also(dde_call *call, const dde_value *list, dde_outputs *outputs) {
    const dde_model *model = call->system.model;
    const int n_terms = model->terms ? model->terms->count : 0;
    bool *is_chosen = DDE_NEW(call->pool, bool, n_terms);
    int *terms = DDE_NEW(call->pool, int, n_terms), count = 0;
    DDE_TRY(call->pool->failed ? dde_no_memory(call->log) : DDE_OK);
    for (const dde_item *item = list->items; item < list->items + list->n_items; item++) {
        const int found = dde_find_term(model, item->name);
        bool is_known = false;
        for (int term = 0; term < n_terms; term++) {
            const bool is_named = names_term(model, item->name, found, term);
            if (is_named && !is_chosen[term]) {
                is_chosen[term] = true;
                terms[count++] = term;
            }
            is_known |= is_named;
        }
        if (!is_known) {
            return dde_reject(call->log, "%s: %s", item->place,
                              dde_no_such_term(model, item->name, call->pool));
        }
    }
    return dde_outputs_make(&call->system, count, terms, call->pool, outputs, call->log);
}

dde_status dde_read_columns(dde_call *call, dde_simulate_options *options) {
    const dde_value *also = dde_call_value(call, "also");
    DDE_TRY(also->n_items > 0 ? read_also(call, also, &options->outputs) : DDE_OK);
    return read_factors(call, &options->integrator);
}
