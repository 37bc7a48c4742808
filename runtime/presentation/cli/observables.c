#include "presentation/cli/observables.h"

#include "base/formula/dependence.h"
#include "dde/terms.h"
#include "presentation/cli/expression.h"
#include "presentation/cli/names.h"

dde_status dde_read_observable(dde_call *call, const dde_item *item, dde_observable *observable) {
    const dde_model *model = call->system.model;
    const int state = dde_find_state(model, item->name), term = dde_find_term(model, item->name);
    if (state == DDE_NONE && term == DDE_NONE) {
        return dde_reject(call->log, "%s: %s", item->place,
                          dde_no_such_state(model, item->name, call->pool));
    }
    *observable = state != DDE_NONE ? (dde_observable){model->states[state].name, false, state}
                                    : (dde_observable){model->terms->items[term].name, true, term};
    return DDE_OK;
}

bool dde_output_reads(const dde_formula *formula, dde_op leaf, const bool *marks, dde_pool *pool) {
    bool *is_reader = DDE_NEW(pool, bool, formula->n_nodes);
    if (is_reader) {
        dde_mark_readers(formula, leaf, marks, is_reader);
    }
    return is_reader && is_reader[formula->outputs[0]];
}

dde_status dde_read_quantity(dde_call *call, const dde_item *item, dde_observable *observable,
                             const dde_formula **formula) {
    const dde_model *model = call->system.model;
    *observable = (dde_observable){.name = item->name};
    *formula = NULL;
    if (dde_find_state(model, item->name) == DDE_NONE &&
        dde_find_term(model, item->name) == DDE_NONE) {
        return dde_parse_expression(model, item->name, item->place, call->pool, call->log, formula);
    }
    DDE_TRY(dde_read_observable(call, item, observable));
    if (observable->is_term && !model->terms->items[observable->index].obstacle) {
        const dde_formula *all = &model->terms->formula;
        const dde_formula one = {all->n_nodes, all->nodes, 1, all->outputs + observable->index};
        const bool is_constant = !dde_output_reads(&one, DDE_OP_SLOT, NULL, call->pool) &&
                                 !dde_output_reads(&one, DDE_OP_TIME, NULL, call->pool);
        *formula = is_constant ? DDE_COPY(call->pool, dde_formula, &one, 1) : NULL;
    }
    return call->pool->failed ? dde_no_memory(call->log) : DDE_OK;
}
