/* An option's expression, read by the spec's parser and turned into a dde_formula. The build links
 * this file with the parser into one object, and hides every name in it but dde_parse_*. */
#include "presentation/cli/expression.h"

#include "parser/expression.h"
#include "presentation/cli/names.h"

#include <math.h>

typedef struct {
    const dde_model *model;
    dde_pool *pool;
    diagnostics report;
    int n_nodes;
    dde_node *nodes;
} translator;

/* Each operator is an operation of the runtime, or a formula in u and v. */
static const struct {
    dde_op op, inverse;
    const char *means;
} operators[EXPR_NAME] = {
    [EXPR_SUM] = {DDE_OP_ADD, DDE_OP_SUB, NULL},
    [EXPR_PRODUCT] = {DDE_OP_MUL, DDE_OP_DIV, NULL},
    [EXPR_NEGATE] = {.op = DDE_OP_NEG},
    [EXPR_POWER] = {.op = DDE_OP_POW},
    [EXPR_MIN] = {.op = DDE_OP_MIN},
    [EXPR_MAX] = {.op = DDE_OP_MAX},
    [EXPR_LESS] = {.op = DDE_OP_LESS},
    [EXPR_LESS_EQUAL] = {.op = DDE_OP_LESS_EQUAL},
    [EXPR_EQUAL] = {.op = DDE_OP_EQUAL},
    [EXPR_GREATER] = {.means = "v < u"},
    [EXPR_GREATER_EQUAL] = {.means = "v <= u"},
    [EXPR_NOT_EQUAL] = {.means = "not u == v"},
    [EXPR_NOT] = {.means = "u == 0"},
    [EXPR_AND] = {.means = "if(u, v != 0, 0)"},
    [EXPR_OR] = {.means = "if(u, 1, v != 0)"},
};

/* The reader takes r[3] for a call. If r is an array, this makes it the element's name. */
static void join_subscripts(translator *in, expr *call) {
    if (call->n_operands == 0 || dde_param_array(in->model, call->name).count == 0) {
        return;
    }
    const char *name = call->name;
    for (int k = 0; k < call->n_operands; k++) {
        const char *subscript = diagnostics_quote(&in->report, call->operands[k]->where);
        name = dde_pool_printf(in->pool, "%s%s%s", name, k > 0 ? ", " : "[", subscript);
    }
    call->name = dde_pool_printf(in->pool, "%s]", name);
    call->n_operands = 0;
}

/* A parameter hides a built-in, as in a spec; but γ, which answers to "gamma", hides no call. */
static void bind_name(void *context, expr *name) {
    translator *in = context;
    join_subscripts(in, name);
    const builtin *given = builtin_named(name->name);
    const bool is_call = name->n_operands > 0;
    const int param = (is_call && given ? dde_model_param : dde_find_param)(in->model, name->name);
    if (param != DDE_NONE && !is_call) {
        name->kind = EXPR_PARAM;
        name->index = param;
    } else if (is_call && (!given || param != DDE_NONE)) {
        diagnose_error(&in->report, name->where, "'%s' is not a function that can be used here",
                       name->name);
    } else if (!is_call && (!given || given->n_arguments > 0)) {
        diagnose_error(&in->report, name->where, "%s",
                       dde_no_such_param(in->model, name->name, in->pool));
    }
}

static int add(translator *in, dde_node node) {
    *ARENA_PUSH(in->report.memory, in->nodes, in->n_nodes) = node;
    return in->n_nodes - 1;
}

static int translate(translator *in, const expr *tree, const int arguments[2]);

static int apply(translator *in, const expr *tree, bool inverted, int u, int v) {
    const bool is_call = tree->kind == EXPR_FUNCTION || tree->kind == EXPR_MOD;
    const char *means = is_call ? builtins[tree->index].means : operators[tree->kind].means;
    if (means) {
        return translate(in, parse_formula(in->report.memory, means), (const int[]){u, v});
    }
    const dde_op op = inverted ? operators[tree->kind].inverse : operators[tree->kind].op;
    return add(in, (dde_node){.op = is_call ? builtins[tree->index].op : op, .a = u, .b = v});
}

static int translate_operation(translator *in, const expr *tree, const int arguments[2]) {
    int result = translate(in, tree->operands[0], arguments);
    if (tree->kind == EXPR_IF) {
        const int then = translate(in, tree->operands[1], arguments);
        const int otherwise = translate(in, tree->operands[2], arguments);
        return add(in, (dde_node){.op = DDE_OP_SELECT, .a = result, .b = then, .c = otherwise});
    }
    for (int k = 1; k < tree->n_operands; k++) {
        const expr *next = tree->operands[k];
        result = apply(in, tree, next->inverted, result, translate(in, next, arguments));
    }
    return tree->n_operands == 1 ? apply(in, tree, false, result, 0) : result;
}

static int translate(translator *in, const expr *tree, const int arguments[2]) {
    switch (tree->kind) {
    case EXPR_NUMBER:
        return add(in, (dde_node){.op = DDE_OP_NUMBER, .number = tree->number});
    case EXPR_PARAM:
        return add(in, (dde_node){.op = DDE_OP_PARAM, .a = tree->index});
    case EXPR_ARGUMENT:
        return arguments[tree->index];
    case EXPR_INTEGRAL:
        diagnose_error(&in->report, tree->where, "this value cannot hold an integral");
        return 0;
    case EXPR_TIME:
    case EXPR_DERIVATIVE:
    case EXPR_ERLANG:
        diagnose_error(&in->report, tree->where, "this value cannot depend on time");
        return 0;
    default:
        return translate_operation(in, tree, arguments);
    }
}

dde_status dde_parse_expression(const dde_model *model, const char *text, const char *place,
                                dde_pool *pool, dde_log *log, const dde_formula **formula) {
    arena memory = {0};
    translator in = {.model = model, .pool = pool, .report = {.memory = &memory}};
    const expr *tree = parse_expression(&in.report, text, bind_name, &in);
    const int result = tree ? translate(&in, tree, (const int[2]){0}) : 0;
    const char *message = diagnostics_first(&in.report);
    dde_status status = DDE_OK;
    if (in.report.n_errors > 0) {
        status = dde_reject(log, "%s: %s", place, message);
    } else if (message) {
        dde_note(log, "%s: %s", place, message);
    }
    const dde_formula made = {in.n_nodes, DDE_COPY(pool, dde_node, in.nodes, in.n_nodes), 1,
                              DDE_COPY(pool, int, &result, 1)};
    *formula = DDE_COPY(pool, dde_formula, &made, 1);
    arena_free(&memory);
    return pool->failed ? dde_no_memory(log) : status;
}

static dde_status evaluate(const dde_system *system, const char *text, const char *place,
                           dde_pool *scratch, dde_log *log, double *value) {
    const dde_formula *formula = NULL;
    DDE_TRY(dde_parse_expression(system->model, text, place, scratch, log, &formula));
    double *values = DDE_NEW(scratch, double, formula->n_nodes);
    if (!values) {
        return dde_no_memory(log);
    }
    dde_formula_values(formula, (dde_leaves){.params = system->c}, values);
    *value = values[formula->outputs[0]];
    return isfinite(*value) ? DDE_OK
                            : dde_reject(log, "%s: %s is not a finite number", place, text);
}

dde_status dde_parse_number(const dde_system *system, const char *text, const char *place,
                            dde_log *log, double *value) {
    dde_pool scratch = {0};
    const dde_status status = evaluate(system, text, place, &scratch, log, value);
    dde_pool_free(&scratch);
    return status;
}
