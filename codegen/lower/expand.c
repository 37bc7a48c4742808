#include "codegen/lower/expand.h"

#include "codegen/base/number.h"
#include "codegen/expr/simplify.h"

typedef const node *const *arguments;

static const node *expand_with(expander *pass, const expr *tree, arguments given);

static const node *negation(dag *graph, const node *truth) {
    return dag_select(graph, truth, graph->zero, graph->one);
}

static const node *truth_of(dag *graph, const node *term) {
    return term->is_truth ? term : negation(graph, dag_binary(graph, OP_EQUAL, term, graph->zero));
}

static const node *comparison(dag *graph, expr_kind kind, const node *a, const node *b) {
    switch (kind) {
    case EXPR_LESS:
        return dag_binary(graph, OP_LESS, a, b);
    case EXPR_LESS_EQUAL:
        return dag_binary(graph, OP_LESS_EQUAL, a, b);
    case EXPR_GREATER:
        return dag_binary(graph, OP_LESS, b, a);
    case EXPR_GREATER_EQUAL:
        return dag_binary(graph, OP_LESS_EQUAL, b, a);
    case EXPR_EQUAL:
        return dag_binary(graph, OP_EQUAL, a, b);
    default:
        return negation(graph, dag_binary(graph, OP_EQUAL, a, b));
    }
}

/* What has been gathered so far, and the next operand. */
static const node *joined(dag *graph, expr_kind kind, bool inverted, const node *a, const node *b) {
    switch (kind) {
    case EXPR_SUM:
        return inverted ? dag_sub(graph, a, b) : dag_add(graph, a, b);
    case EXPR_PRODUCT:
        return inverted ? dag_div(graph, a, b) : dag_mul(graph, a, b);
    case EXPR_AND:
        return dag_select(graph, truth_of(graph, a), truth_of(graph, b), graph->zero);
    case EXPR_OR:
        return dag_select(graph, truth_of(graph, a), graph->one, truth_of(graph, b));
    case EXPR_MIN:
    case EXPR_MAX:
        return dag_binary(graph, kind == EXPR_MIN ? OP_MIN : OP_MAX, a, b);
    case EXPR_POWER:
        return dag_pow(graph, a, b);
    case EXPR_MOD:
        return dag_sub(graph, a,
                       dag_mul(graph, b, dag_unary(graph, OP_FLOOR, dag_div(graph, a, b))));
    default:
        return comparison(graph, kind, a, b);
    }
}

static const node *function(dag *graph, expr_kind kind, const node *a) {
    static const node_op same[] = {
        [EXPR_NEGATE] = OP_NEG,  [EXPR_EXP] = OP_EXP,   [EXPR_LOG] = OP_LOG,
        [EXPR_LOG10] = OP_LOG10, [EXPR_SQRT] = OP_SQRT, [EXPR_SIN] = OP_SIN,
        [EXPR_COS] = OP_COS,     [EXPR_TAN] = OP_TAN,   [EXPR_ATAN] = OP_ATAN,
        [EXPR_SINH] = OP_SINH,   [EXPR_COSH] = OP_COSH, [EXPR_TANH] = OP_TANH,
        [EXPR_ABS] = OP_ABS};
    if (kind == EXPR_NOT) {
        return negation(graph, truth_of(graph, a));
    }
    if (kind == EXPR_STEP) {
        return dag_binary(graph, OP_LESS_EQUAL, graph->zero, a);
    }
    if (kind != EXPR_SIGN) {
        return dag_unary(graph, same[kind], a);
    }
    const node *positive = dag_binary(graph, OP_LESS, graph->zero, a);
    return dag_sub(graph, positive, dag_binary(graph, OP_LESS, a, graph->zero));
}

/* Leaves the job at `tree`, so that the nodes made next are credited to it. */
static const node *operand_of(expander *pass, const expr *tree, int k, arguments given) {
    const node *term = expand_with(pass, tree->operands[k], given);
    pass->graph->work->where = &tree->where;
    return term;
}

static const node *expand_call(expander *pass, const expr *tree, arguments given) {
    job *work = pass->graph->work;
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

static const node *expand_if(expander *pass, const expr *tree, arguments given) {
    const node *condition = truth_of(pass->graph, operand_of(pass, tree, 0, given));
    const node *then = operand_of(pass, tree, 1, given);
    return dag_select(pass->graph, condition, then, operand_of(pass, tree, 2, given));
}

static const node *expand_operation(expander *pass, const expr *tree, arguments given) {
    const node *result = operand_of(pass, tree, 0, given);
    if (tree->kind == EXPR_DELAYED) {
        return lags_shift(pass->lags, result, operand_of(pass, tree, 1, given));
    }
    if (tree->n_operands == 1) {
        return function(pass->graph, tree->kind, result);
    }
    for (int k = 1; k < tree->n_operands; k++) {
        result = joined(pass->graph, tree->kind, tree->operands[k]->inverted, result,
                        operand_of(pass, tree, k, given));
    }
    return result;
}

static const node *expand_with(expander *pass, const expr *tree, arguments given) {
    dag *graph = pass->graph;
    graph->work->where = &tree->where;
    job_spend(graph->work, 1);
    switch (tree->kind) {
    case EXPR_NUMBER:
        return tree->number == NUMBER_PI ? dag_leaf(graph, OP_PI, 0)
                                         : dag_number(graph, tree->number);
    case EXPR_TIME:
        return graph->time;
    case EXPR_STATE:
        return dag_intern(graph, OP_PAST, tree->index, (const node *[3]){graph->time});
    case EXPR_PARAM:
        return dag_leaf(graph, OP_PARAM, tree->index);
    case EXPR_ARGUMENT:
        return given[tree->index];
    case EXPR_LET:
        return expand_call(pass, tree, given);
    case EXPR_ERLANG:
        return expand_erlang(pass, tree, given);
    case EXPR_IF:
        return expand_if(pass, tree, given);
    default:
        return expand_operation(pass, tree, given);
    }
}

const node *expand(expander *pass, const expr *tree) {
    return tree ? expand_with(pass, tree, &pass->graph->zero) : NULL;
}

const node *expand_condition(expander *pass, const expr *tree) {
    return truth_of(pass->graph, expand(pass, tree));
}
