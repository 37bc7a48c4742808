/* The sentences and formulas of a derivation. */
#include "codegen/derive/derivation.h"
#include "codegen/expr/simplify.h"
#include "codegen/lower/fresh.h"

enum {
    LONGEST_SIDE = 36 /* nodes on the left of an inequality, where a line of text cannot break */
};

void derive_say(derivation *paper, const char *format, ...) {
    buffer sentences = {.memory = paper->work->memory};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&sentences, format, arguments);
    va_end(arguments);
    paper->page.format->paragraph(&paper->page, sentences.text);
}

void derive_omit(derivation *paper, const char *format, ...) {
    buffer sentence = {.memory = paper->work->memory};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&sentence, format, arguments);
    va_end(arguments);
    paper->page.format->paragraph(&paper->page, sentence.text);
    *JOB_PUSH(paper->work, paper->omissions, paper->n_omissions) = sentence.text;
}

bool derive_attempt(derivation *paper, ring *field, long steps, void (*task)(void *),
                    void *context) {
    const derivation before = *paper;
    if (ring_attempt(field, steps, task, context)) {
        return true;
    }
    paper->page.out.length = before.page.out.length;
    paper->page.out.text[paper->page.out.length] = '\0';
    paper->n_explained = before.n_explained;
    paper->n_polynomials = before.n_polynomials;
    paper->n_crossings = before.n_crossings;
    return false;
}

const math *derive_fresh(const derivation *paper, const char *choices) {
    return math_name(paper->work, fresh_stem(paper->work, paper->system->source, choices));
}

const math *derive_indexed(const derivation *paper, const char *stem, int i, int j, int largest) {
    return math_name(paper->work, arena_printf(paper->work->memory,
                                               largest > 9 ? "%s_%d_%d" : "%s%d%d", stem, i, j));
}

const char *derive_inline(const derivation *paper, const math *formula) {
    const char *shift = paper->page.format->math_shift;
    return arena_printf(paper->work->memory, "%s%s%s", shift,
                        document_formula(&paper->page, formula), shift);
}

const char *derive_inline_node(derivation *paper, const node *value) {
    return derive_inline(paper, typeset_nodes(paper->setter, &value, 1)[0]);
}

const char *derive_states(const derivation *paper, const bool *marks, bool wanted) {
    buffer list = {.memory = paper->work->memory};
    int left = 0;
    for (int i = 0; i < paper->system->source->n_states; i++) {
        left += marks[i] == wanted;
    }
    for (int i = 0; left > 0; i++) {
        if (marks[i] == wanted) {
            buffer_puts(&list, derive_inline(paper, paper->setter->slots[i]));
            buffer_puts(&list, --left > 1 ? ", " : left == 1 ? " and " : "");
        }
    }
    return buffer_text(&list);
}

const char *derive_choice(const derivation *paper, delay_choice choice) {
    job *work = paper->work;
    const math *chain = NULL;
    for (int k = 0; k < choice.n_delays; k++) {
        if (choice.are_equal || choice.delays[k] != choice.kept) {
            chain = math_join(work, chain, MATH_DEFINES, paper->setter->params[choice.delays[k]]);
        }
    }
    if (!chain) {
        return "";
    }
    return derive_inline(
        paper, choice.are_equal ? chain : math_of(work, MATH_DEFINES, chain, math_number(work, 0)));
}

static void print(derivation *paper, const math *const *lines, int count) {
    paper->page.format->formulas(&paper->page, lines, count);
    const int n_new = paper->setter->n_abbreviations - paper->n_explained;
    if (n_new > 0) {
        derive_say(paper, "where");
        paper->page.format->formulas(&paper->page,
                                     paper->setter->abbreviations + paper->n_explained, n_new);
        paper->n_explained += n_new;
    }
}

void derive_formulas(derivation *paper, const math *const *names, const node *const *values,
                     int count) {
    const math **lines = typeset_with_names(paper, values, count);
    for (int i = 0; i < count; i++) {
        lines[i] = math_of(paper->work, MATH_DEFINES, names[i], lines[i]);
    }
    print(paper, lines, count);
}

void derive_formula(derivation *paper, const math *name, const node *value) {
    derive_formulas(paper, &name, &value, 1);
}

const node *derive_define(derivation *paper, definitions *list, const math *name,
                          const node *value) {
    int count = list->count;
    *JOB_PUSH(paper->work, list->names, count) = name;
    *JOB_PUSH(paper->work, list->values, list->count) = value;
    const node *symbol = typeset_symbol(paper->setter, name);
    map_put(paper->work, &paper->meanings, node_key(symbol), value);
    return symbol;
}

void derive_definitions(derivation *paper, const char *words, definitions list) {
    if (list.count > 0 && words) {
        derive_say(paper, "%s", words);
    }
    if (list.count > 0) {
        derive_formulas(paper, list.names, list.values, list.count);
    }
}

/* The positive terms, and minus the others. */
static void take_sides(derivation *paper, const node *value, const node *side[2]) {
    dag *graph = paper->system->graph;
    const poly sum = algebra_open(&paper->terms, value);
    side[0] = side[1] = graph->zero;
    for (int i = 0; i < sum.count; i++) {
        const bool is_negative = sum.terms[i].coefficient < 0;
        side[is_negative] = (is_negative ? dag_sub : dag_add)(
            graph, side[is_negative], product_node(&paper->terms, sum.terms[i]));
    }
}

void derive_inequalities(derivation *paper, formulas positive) {
    const node **sides = JOB_NEW(paper->work, const node *, 2 * positive.count);
    for (const node **side = sides; side < sides + 2 * positive.count; side += 2) {
        take_sides(paper, positive.items[(side - sides) / 2], side);
        if (side[0]->size > LONGEST_SIDE && side[1]->size > LONGEST_SIDE) {
            side[0] = positive.items[(side - sides) / 2];
            side[1] = paper->system->graph->zero;
        }
    }
    const math **shown = typeset_with_names(paper, sides, 2 * positive.count);
    for (int i = 0; i < positive.count; i++) {
        const node *const *side = sides + 2L * i;
        const bool is_turned = node_is_fixed(side[0]) || side[0]->size > LONGEST_SIDE;
        shown[i] = math_of(paper->work, is_turned ? MATH_LESS : MATH_GREATER,
                           shown[2 * i + is_turned], shown[2 * i + !is_turned]);
    }
    print(paper, shown, positive.count);
}
