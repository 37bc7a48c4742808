#include "codegen/lower/expand.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/series.h"
#include "codegen/expr/simplify.h"
#include "parser/tree/data.h"

typedef const node *const *arguments;

static const node *expand_with(expander *pass, const expr *tree, arguments given);

/* Leaves the job at `tree`, so that the nodes made next are credited to it. */
static const node *operand_of(expander *pass, const expr *tree, int k, arguments given) {
    const node *term = expand_with(pass, tree->operands[k], given);
    pass->graph->work->where = &tree->where;
    return term;
}

static const node *expand_call(expander *pass, const expr *tree, arguments given) {
    job *work = pass->graph->work;
    if (pass->source->lets[tree->index].body->kind == EXPR_NOISE) {
        return dag_intern(pass->graph, OP_NOISE, tree->index, (const node *[3]){pass->graph->time});
    }
    const node **values = JOB_NEW(work, const node *, tree->n_operands);
    const node *chain = pass->graph->zero; /* one node that stands for all the arguments */
    for (int k = 0; k < tree->n_operands; k++) {
        values[k] = operand_of(pass, tree, k, given);
        chain = dag_pair(pass->graph, chain, 0, values[k]);
    }
    const map_key key = {{(uint64_t)tree->index, (uint64_t)chain->id}};
    const node *body = map_get(&pass->calls, key);
    if (!body) {
        body = expand_with(pass, pass->source->lets[tree->index].body, values);
        map_put(work, &pass->calls, key, body);
    }
    return body;
}

static const node *expand_erlang(expander *pass, const expr *tree, arguments given) {
    const node *input = operand_of(pass, tree, 0, given);
    const node *rate = operand_of(pass, tree, 1, given);
    const node *kernel =
        dag_intern(pass->graph, OP_KERNEL, tree->index, (const node *[3]){input, rate});
    return dag_intern(pass->graph, OP_AVERAGE, 0, (const node *[3]){pass->graph->time, kernel});
}

static const node *expand_integral(expander *pass, const expr *tree, arguments given) {
    integral_term term = {.age = dag_leaf(pass->graph, OP_AGE, pass->n_ages)};
    term.lower = operand_of(pass, tree, 1, given);
    term.upper = operand_of(pass, tree, 2, given);
    pass->n_ages++;
    term.integrand = operand_of(pass, tree, 0, given);
    pass->n_ages--;
    if (pass->keeps_integrals) {
        return dag_intern(pass->graph, OP_TOTAL, 0,
                          (const node *[3]){term.integrand, term.lower, term.upper});
    }
    return (pass->in_history ? memory_plain_integral : memory_integral)(pass->memory, term);
}

static const node *expand_history_of(expander *pass, int state) {
    const spec_state *read = &pass->source->states[state];
    if (!read->history || pass->in_history[state]) {
        job_fail(pass->graph->work, "this reads the history of '%s', which %s", read->name,
                 read->history ? "is defined through itself" : "is not given");
    }
    pass->in_history[state] = true;
    const node *history = expand(pass, read->history);
    pass->in_history[state] = false;
    return history;
}

static const node *expand_if(expander *pass, const expr *tree, arguments given) {
    const node *condition = dag_truth(pass->graph, operand_of(pass, tree, 0, given));
    const node *then = operand_of(pass, tree, 1, given);
    return dag_select(pass->graph, condition, then, operand_of(pass, tree, 2, given));
}

static const node *expand_operation(expander *pass, const expr *tree, arguments given) {
    const node *result = operand_of(pass, tree, 0, given);
    if (tree->kind == EXPR_DELAYED) {
        return lags_shift(pass->lags, result, operand_of(pass, tree, 1, given));
    }
    if (tree->n_operands == 1) {
        return dag_apply(pass->graph, tree, result);
    }
    for (int k = 1; k < tree->n_operands; k++) {
        result = dag_join(pass->graph, tree, k, result, operand_of(pass, tree, k, given));
    }
    const bool may_cancel = tree->kind == EXPR_PRODUCT && (tree->uses & USES_INTEGRAL);
    for (int k = 0; may_cancel && k < pass->memory->n_spreads; k++) {
        result = memory_cancel(pass->memory, result, pass->memory->spreads[k].width);
    }
    return result;
}

static const node *expand_with(expander *pass, const expr *tree, arguments given) {
    dag *graph = pass->graph;
    graph->work->where = &tree->where;
    job_spend(graph->work, 1);
    switch (tree->kind) {
    case EXPR_NUMBER:
        return tree->is_index && pass->keeps_indices ? dag_leaf(graph, OP_SYMBOL, (int)tree->number)
                                                     : dag_literal(graph, tree->number);
    case EXPR_TIME:
        return graph->time;
    case EXPR_SERIES:
        return dag_series_now(graph, tree->index, pass->source->series[tree->index].is_stepped);
    case EXPR_STATE:
        return pass->in_history
                   ? expand_history_of(pass, tree->index)
                   : dag_intern(graph, OP_PAST, tree->index, (const node *[3]){graph->time});
    case EXPR_PARAM:
        return dag_leaf(graph, OP_PARAM, tree->index);
    case EXPR_ARGUMENT:
        return given[tree->index];
    case EXPR_LET:
        return expand_call(pass, tree, given);
    case EXPR_ERLANG:
        return expand_erlang(pass, tree, given);
    case EXPR_INTEGRAL:
        return expand_integral(pass, tree, given);
    case EXPR_AGE:
        return dag_leaf(graph, OP_AGE, pass->n_ages - 1);
    case EXPR_DERIVATIVE:
        return memory_derivative(pass->memory, tree->operands[0]->index,
                                 operand_of(pass, tree, 1, given));
    case EXPR_IF:
        return expand_if(pass, tree, given);
    default:
        return expand_operation(pass, tree, given);
    }
}

const node *expand(expander *pass, const expr *tree) {
    return tree ? expand_with(pass, tree, &pass->graph->zero) : NULL;
}

const node *expand_start(expander *pass, const expr *tree) {
    if (!tree || !(tree->uses & USES_INTEGRAL)) {
        return expand(pass, tree);
    }
    expander own = *pass;
    own.calls = (map){0};
    own.in_history = JOB_NEW(pass->graph->work, bool, pass->source->n_states);
    return expand(&own, tree);
}
