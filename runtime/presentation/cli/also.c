#include "presentation/cli/also.h"

#include "presentation/cli/names.h"

#include <string.h>

typedef struct {
    int count;
    int *terms;
    bool *is_chosen;
} choice;

static void choose(choice *chosen, int term) {
    if (!chosen->is_chosen[term]) {
        chosen->is_chosen[term] = true;
        chosen->terms[chosen->count++] = term;
    }
}

static bool choose_named(choice *chosen, const dde_model *model, const char *name) {
    const int term = dde_find_term(model, name);
    if (term != DDE_NONE) {
        choose(chosen, term);
        return true;
    }
    bool is_array = false;
    for (int i = 0; model->terms && i < model->terms->count; i++) {
        const char *own = model->terms->items[i].name;
        if (strncmp(own, name, strlen(name)) == 0 && own[strlen(name)] == '[') {
            choose(chosen, i);
            is_array = true;
        }
    }
    return is_array;
}

dde_status dde_call_also(dde_call *call, dde_outputs *outputs) {
    const char *given = dde_call_text(call, "also");
    if (!given) {
        return DDE_OK;
    }
    const dde_model *model = call->system.model;
    const int n_terms = model->terms ? model->terms->count : 0;
    choice chosen = {0, DDE_NEW(call->pool, int, n_terms), DDE_NEW(call->pool, bool, n_terms)};
    const char *text = dde_normalise(call->pool, given);
    do {
        const char *name = dde_next_name(call->pool, &text);
        if (call->pool->failed) {
            return dde_no_memory(call->log);
        }
        if (!choose_named(&chosen, model, name)) {
            return dde_reject(call->log, "--also %s: %s", given,
                              dde_no_such_term(model, name, call->pool));
        }
    } while (*text);
    return dde_outputs_make(&call->system, chosen.count, chosen.terms, call->pool, outputs,
                            call->log);
}
