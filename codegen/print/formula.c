#include "codegen/print/formula.h"

#include "codegen/expr/from_tree.h"
#include "codegen/expr/schedule.h"
#include "codegen/expr/series.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/evaluation.h"

#include <math.h>

static const char *const op_names[OP_FUNCTION] = {[OP_TIME] = "TIME",
                                                  [OP_PARAM] = "PARAM",
                                                  [OP_SLOT] = "SLOT",
                                                  [OP_NEG] = "NEG",
                                                  [OP_ADD] = "ADD",
                                                  [OP_SUB] = "SUB",
                                                  [OP_MUL] = "MUL",
                                                  [OP_DIV] = "DIV",
                                                  [OP_POW] = "POW",
                                                  [OP_MIN] = "MIN",
                                                  [OP_MAX] = "MAX",
                                                  [OP_LESS] = "LESS",
                                                  [OP_LESS_EQUAL] = "LESS_EQUAL",
                                                  [OP_EQUAL] = "EQUAL",
                                                  [OP_SERIES] = "SERIES",
                                                  [OP_SELECT] = "SELECT"};

static const node *in_runtime_terms(void *graph, const node *term, const node *const operand[3]) {
    if (term->op == OP_TOTAL) { /* no operation has its value or its rate, so both are NaN */
        return dag_mul(graph, dag_number(graph, NAN), operand[0]);
    }
    if (term->op == OP_SERIES && series_part(term) == DDE_SERIES_VALUE) {
        const node *piece = dag_series(graph, series_index(term), DDE_SERIES_PIECE, operand[0]);
        return dag_series_line(graph, series_index(term), piece, operand[0]);
    }
    const builtin *function = op_function(term->op);
    return function && function->means ? dag_formula(graph, function->means, operand[0], NULL)
                                       : dag_rebuild(graph, term, operand);
}

static bool can_be_undefined(node_op op) {
    return op == OP_DIV || op == OP_POW || (op_facts(op) & (IS_PARTIAL | GROWS_FAST));
}

static void add_node_row(c_writer *writer, buffer *rows, const schedule_step *step) {
    const node *term = step->term;
    if (step->operand[0] < 0 && node_is_fixed(term)) {
        buffer_printf(rows, "    {.op = DDE_OP_NUMBER, .number = %s},\n",
                      c_number(writer, term->value));
        return;
    }
    const builtin *function = op_function(term->op);
    buffer_printf(rows, "    {.op = DDE_OP_%s", function ? function->op_name : op_names[term->op]);
    if (term->op == OP_PARAM || term->op == OP_SLOT) {
        buffer_printf(rows, ", .a = %d", term->index);
    }
    for (int k = 0; k < node_arity(term); k++) {
        buffer_printf(rows, ", .%c = %d", 'a' + k, step->operand[k]);
    }
    if (term->op == OP_SERIES) {
        buffer_printf(rows, ", .number = %d, .text = all_series[%d].text", series_part(term),
                      series_index(term));
    }
    if (can_be_undefined(term->op) && term->where) {
        buffer_printf(rows, ", .text = %s", c_quote(writer, term->where));
    }
    buffer_printf(rows, "},\n");
}

/* Constant terms are written out, so that the runtime can bound their rounding. */
static schedule add_node_rows(c_writer *writer, buffer *rows, const node *const *roots,
                              int n_roots) {
    dag *graph = writer->system->graph;
    const node **outputs = node_list(writer->work, roots, n_roots);
    cancellation_avoid(graph, outputs, n_roots);
    rewrite_nodes(graph, outputs, n_roots, WALK_ALL, in_runtime_terms, graph);
    const schedule plan = schedule_nodes(graph, outputs, n_roots, WALK_ALL);
    for (int i = 0; i < plan.count; i++) {
        add_node_row(writer, rows, &plan.steps[i]);
    }
    return plan;
}

const char *print_formula(c_writer *writer, const char *name, const node *const *roots,
                          int n_roots) {
    buffer rows = {.memory = writer->work->memory};
    const schedule plan = add_node_rows(writer, &rows, roots, n_roots);
    const char *nodes = c_array(writer, "dde_node", C_TEXT(writer, "%s_nodes", name), &rows);
    return C_TEXT(writer, "{%d, %s, %d, %s}", plan.count, nodes, n_roots,
                  c_int_array(writer, C_TEXT(writer, "%s_outputs", name), plan.roots, n_roots));
}

void print_formulas(c_writer *writer, const char *name, const node *const *roots, int count) {
    buffer nodes = {.memory = writer->work->memory};
    buffer rows = {.memory = writer->work->memory};
    int *outputs = JOB_NEW(writer->work, int, count);
    for (int i = 0, start = 0; i < count; i++) {
        const schedule plan = add_node_rows(writer, &nodes, &roots[i], 1);
        buffer_printf(&rows, "    {%d, %s_nodes + %d, 1, %s_outputs + %d},\n", plan.count, name,
                      start, name, i);
        outputs[i] = plan.roots[0];
        start += plan.count;
    }
    c_array(writer, "dde_node", C_TEXT(writer, "%s_nodes", name), &nodes);
    c_int_array(writer, C_TEXT(writer, "%s_outputs", name), outputs, count);
    c_array(writer, "dde_formula", name, &rows);
}

const char *print_formula_object(c_writer *writer, const char *name, const node *const *roots,
                                 int n_roots) {
    const char *formula = print_formula(writer, name, roots, n_roots);
    C_PRINT(writer, "static const dde_formula %s = %s;\n\n", name, formula);
    return C_TEXT(writer, "&%s", name);
}
