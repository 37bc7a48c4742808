/* Theorems in symbols need FLINT, which a model's program does not load. So the program behind
 * `ddegen derive` is run on the model's own spec, and answers as codegen/derive/for_runtime.c
 * describes. Their conditions are then bounded in interval arithmetic. */
#include "studies/prove/derived.h"

#include "base/core/child.h"
#include "base/core/prose.h"
#include "base/formula/bounds.h"

#include <jansson.h>
#include <string.h>

enum {
    INDENT = 4 /* of a formula */
};

static json_t *ask(const dde_model *model, dde_pool *pool) {
    char format[] = "theorems";
    char *const argv[] = {
        model->source && model->file ? dde_find_program("dde-derive", pool) : NULL, format,
        model->file ? dde_pool_copy(pool, model->file, strlen(model->file) + 1, 1) : NULL, NULL};
    if (!argv[0] || !argv[2]) {
        return NULL;
    }
    FILE *const files[] = {tmpfile(), tmpfile(), tmpfile()};
    bool is_fine = files[0] && files[1] && files[2];
    for (const char *const *piece = model->source; is_fine && *piece; piece++) {
        is_fine = fputs(*piece, files[0]) >= 0;
    }
    is_fine = is_fine && fflush(files[0]) == 0 && fseek(files[0], 0, SEEK_SET) == 0 &&
              dde_run_child(argv, files).succeeded && fseek(files[1], 0, SEEK_SET) == 0;
    json_t *answer = is_fine ? json_loadf(files[1], 0, NULL) : NULL;
    for (int i = 0; i < 3; i++) {
        if (files[i]) {
            fclose(files[i]);
        }
    }
    return answer;
}

static dde_passage_lines lines_of(const json_t *tree, const char *key, dde_pool *pool) {
    dde_passage_lines lines = {0};
    for (const char *at = json_string_value(json_object_get(tree, key)); at && *at;) {
        const int length = (int)strcspn(at, "\n");
        const bool is_formula = strspn(at, " ") >= INDENT;
        const char *text = is_formula
                               ? dde_pool_printf(pool, "$%.*s$", length - INDENT, at + INDENT)
                               : dde_pool_printf(pool, "%.*s", length, at);
        const dde_proof_line line = {is_formula ? DDE_LINE_FORMULA : DDE_LINE_PROSE,
                                     dde_mark_formulas(pool, text), 0};
        if (length > 0) {
            DDE_APPEND(pool, lines.items, lines.count, line);
        }
        at += length + (at[length] != '\0');
    }
    return lines;
}

static int integer_at(const json_t *list, size_t k) {
    return (int)json_integer_value(json_array_get(list, k));
}

static dde_formula formula_of(const json_t *table, dde_pool *pool) {
    const json_t *given = json_object_get(table, "nodes"),
                 *roots = json_object_get(table, "outputs");
    const int n_nodes = (int)json_array_size(given), n_outputs = (int)json_array_size(roots);
    dde_node *nodes = DDE_NEW(pool, dde_node, n_nodes + 1);
    int *outputs = DDE_NEW(pool, int, n_outputs + 1);
    if (!given || pool->failed) {
        return (dde_formula){0};
    }
    for (int k = 0; k < n_nodes; k++) {
        const json_t *node = json_array_get(given, (size_t)k);
        const int a = integer_at(node, 1), b = integer_at(node, 2);
        nodes[k] = (dde_node){.op = (dde_op)integer_at(node, 0),
                              .a = a < 0 ? 0 : a,
                              .b = b < 0 ? 0 : b,
                              .number = json_number_value(json_array_get(node, 3))};
    }
    for (int k = 0; k < n_outputs; k++) {
        outputs[k] = integer_at(roots, (size_t)k);
    }
    return (dde_formula){n_nodes, nodes, n_outputs, outputs};
}

static dde_derived_theorem theorem_of(const dde_model *model, const json_t *tree, dde_pool *pool) {
    bool *survives = DDE_NEW(pool, bool, model->n_visible);
    for (int i = 0; survives && i < model->n_visible; i++) {
        survives[i] = json_is_true(json_array_get(json_object_get(tree, "survives"), (size_t)i));
    }
    const char *key = json_string_value(json_object_get(tree, "property"));
    return (dde_derived_theorem){key && strcmp(key, "globally_stable") == 0 ? DDE_GLOBALLY_STABLE
                                 : key && strcmp(key, "permanent") == 0     ? DDE_PERMANENT
                                                                            : DDE_BOUNDED,
                                 formula_of(json_object_get(tree, "if"), pool), survives,
                                 lines_of(tree, "statement", pool), lines_of(tree, "proof", pool)};
}

dde_derived dde_derive_theorems(const dde_model *model, dde_pool *pool) {
    json_t *answer = ask(model, pool);
    const json_t *given = json_object_get(answer, "signs");
    const json_t *list = json_object_get(answer, "theorems");
    int *signs = DDE_NEW(pool, int, model->n_params + 1);
    dde_derived all = {model->n_params, signs, lines_of(answer, "setting", pool), 0, NULL};
    for (int j = 0; signs && j < model->n_params; j++) {
        signs[j] = integer_at(given, (size_t)j);
    }
    const bool is_same_model = json_array_size(given) == (size_t)model->n_params;
    for (size_t k = 0; is_same_model && k < json_array_size(list); k++) {
        const dde_derived_theorem next = theorem_of(model, json_array_get(list, k), pool);
        DDE_APPEND(pool, all.items, all.count, next);
    }
    json_decref(answer);
    return pool->failed ? (dde_derived){0} : all;
}

bool dde_derived_holds(const dde_derived *all, int k, const dde_interval *params, dde_pool *pool) {
    const dde_formula *conditions = &all->items[k].conditions;
    bool holds = params && conditions->nodes;
    for (int j = 0; holds && j < all->n_params; j++) {
        holds = all->signs[j] == 0 || params[j].lo > 0 || (all->signs[j] == 1 && params[j].lo == 0);
    }
    const dde_interval *values = holds && conditions->n_outputs > 0
                                     ? dde_enclose_constants(conditions, params, pool).values
                                     : NULL;
    for (int j = 0; holds && j < conditions->n_outputs; j++) {
        holds = !pool->failed && values[conditions->outputs[j]].lo > 0 &&
                !values[conditions->outputs[j]].has_gaps;
    }
    return holds;
}
