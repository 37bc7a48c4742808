/* The theorems as JSON for runtime/studies/prove/derived.c, which decides whether their conditions
 * hold at given values. A formula is a table of nodes [op, a, b, number], as in dde/model.h. A text
 * has a line for each paragraph. The lines of formulas are indented, and a formula within a
 * sentence stands between dollar signs. */
#include "codegen/derive/derivation.h"
#include "codegen/expr/schedule.h"
#include "dde/model.h"

#include <jansson.h>

static void no_heading(document *page, const char *title) {
    buffer_puts(&page->out, "");
    (void)title;
}

static void paragraph(document *page, const char *sentences) {
    buffer_printf(&page->out, "%s\n", sentences);
}

static void write_formulas(document *page, const math *const *list, int count) {
    document_text.formulas(page, list, count);
}

static const char *open_theorem(document *page, int number) {
    return document_text.open_theorem(page, number);
}

const document_format document_marked = {
    .style = &notation_text,
    .math_shift = "$",
    .begin = no_heading,
    .heading = no_heading,
    .paragraph = paragraph,
    .formulas = write_formulas,
    .open_theorem = open_theorem,
    .theorem_end = "",
    .proof_start = "Proof. ",
    .proof_end = "",
    .ending = "",
};

/* Null if it has an operation that is not listed. */
static json_t *table_of(dag *graph, formulas list) {
    static const dde_op OPS[OP_COUNT] = {
        [OP_PARAM] = DDE_OP_PARAM, [OP_NEG] = DDE_OP_NEG, [OP_ADD] = DDE_OP_ADD,
        [OP_SUB] = DDE_OP_SUB,     [OP_MUL] = DDE_OP_MUL, [OP_DIV] = DDE_OP_DIV,
        [OP_POW] = DDE_OP_POW,     [OP_MIN] = DDE_OP_MIN, [OP_MAX] = DDE_OP_MAX,
        [OP_EXP] = DDE_OP_EXP,     [OP_LOG] = DDE_OP_LOG, [OP_SQRT] = DDE_OP_SQRT};
    const schedule plan = schedule_nodes(graph, list.items, list.count, WALK_ALL);
    json_t *nodes = json_array(), *outputs = json_array();
    bool is_listed = true;
    for (const schedule_step *step = plan.steps; step < plan.steps + plan.count; step++) {
        const node *term = step->term;
        const bool is_number = term->op == OP_NUMBER || term->op == OP_PI;
        is_listed &= is_number || OPS[term->op] != DDE_OP_NUMBER;
        json_array_append_new(nodes,
                              json_pack("[i, i, i, f]", OPS[term->op],
                                        term->op == OP_PARAM ? term->index : step->operand[0],
                                        step->operand[1], is_number ? term->value : 0.0));
    }
    for (int k = 0; k < list.count; k++) {
        json_array_append_new(outputs, json_integer(plan.roots[k]));
    }
    json_t *table = json_pack("{so, so}", "nodes", nodes, "outputs", outputs);
    if (!is_listed) {
        json_decref(table);
    }
    return is_listed ? table : json_null();
}

/* Whether a parameter is in nothing but the lengths of point lags. Then it may also be 0. */
static bool is_only_a_lag(const model *system, const node *param) {
    bool is_so = !nodes_hold(system->graph, system->equations, system->n_states, param);
    for (int k = 0; k < system->n_lags; k++) {
        const model_spread *spread = system->lags[k].spread;
        const node *parts[] = {system->lags[k].length, spread ? spread->width : NULL,
                               spread ? spread->written.value : NULL};
        is_so = is_so && !(spread && nodes_hold(system->graph, parts, 3, param));
    }
    return is_so;
}

/* For each parameter: 2 if it must be positive, 1 if it may also be 0, and 0 if it has any sign. */
static json_t *signs_of(const model *system) {
    json_t *signs = json_array();
    for (int p = 0; p < system->source->n_params; p++) {
        const bool is_signed = is_taken_positive(&system->source->params[p]);
        const bool may_be_zero = is_only_a_lag(system, dag_leaf(system->graph, OP_PARAM, p));
        json_array_append_new(signs, json_integer(is_signed ? 2 - may_be_zero : 0));
    }
    return signs;
}

static json_t *text_between(const derivation *paper, size_t start, size_t end) {
    return json_stringn(paper->page.out.text + start, end - start);
}

const char *derive_for_runtime(derivation *paper) {
    json_t *list = json_array();
    for (int k = 0; k < paper->n_theorems; k++) {
        const stated_theorem *it = &paper->theorems[k];
        json_t *survives = json_array();
        for (int i = 0; i < paper->system->source->n_states; i++) {
            json_array_append_new(survives, json_boolean(it->survives[i]));
        }
        json_array_append_new(list, json_pack("{ss, so, so, so, so}", "property", it->property,
                                              "if", table_of(paper->system->graph, it->conditions),
                                              "survives", survives, "statement",
                                              text_between(paper, it->statement, it->proof),
                                              "proof", text_between(paper, it->proof, it->end)));
    }
    const size_t first = paper->n_theorems > 0 ? paper->theorems[0].statement : paper->setting;
    return derive_dump(paper,
                       json_pack("{so, so, so}", "signs", signs_of(paper->system), "setting",
                                 text_between(paper, paper->setting, first), "theorems", list));
}
