#include "codegen/layout/from_nodes.h"

#include "codegen/expr/schedule.h"
#include "codegen/expr/series.h"
#include "common/spelling.h"
#include "parser/tree/data.h"

#include <string.h>

/* In points. */
enum {
    WIDEST_UNBROKEN = 320,
    WIDEST_REPEATED = 170,
    LEAST_PER_SYMBOL = 4
};

/* Fractions and exponents can pile up without getting wide. */
static int bulk(const math *shown) {
    return shown->width > LEAST_PER_SYMBOL * shown->size ? shown->width
                                                         : LEAST_PER_SYMBOL * shown->size;
}

static const math *abbreviate(typesetter *setter, const node *term, const math *shown) {
    job *work = setter->system->graph->work;
    const math *name = map_get(&setter->abbreviated, node_key(term));
    if (name) {
        return name;
    }
    name = setter->stem ? math_name(work, arena_printf(work->memory, "%s%d", setter->stem,
                                                       setter->n_abbreviations + 1))
                        : math_word(work, "...");
    *JOB_PUSH(work, setter->abbreviations, setter->n_abbreviations) =
        math_of(work, MATH_DEFINES, name, shown);
    map_put(work, &setter->abbreviated, node_key(term), name);
    return name;
}

static const math *of_leaf(const typesetter *setter, const node *term) {
    job *work = setter->system->graph->work;
    switch (term->op) {
    case OP_NUMBER:
        return math_number(work, term->value);
    case OP_PI:
        return math_name(work, "pi");
    case OP_TIME:
        return math_name(work, "t");
    case OP_PARAM:
        return setter->params[term->index];
    case OP_SLOT:
        return setter->slots[term->index];
    case OP_SYMBOL:
        return setter->symbols[term->index];
    default:
        return map_get(&setter->abbreviated, node_key(term));
    }
}

/* x > 1, and not 1 < x. */
static const math *of_comparison(job *work, const node *term, const math *const part[3]) {
    const bool strict = term->op == OP_LESS;
    if (term->op == OP_EQUAL) {
        return math_of(work, MATH_EQUAL, part[0], part[1]);
    }
    if (!(term->operand[0]->traits & VARIES) && !node_is_fixed(term->operand[1])) {
        return math_of(work, strict ? MATH_GREATER : MATH_GREATER_EQUAL, part[1], part[0]);
    }
    return math_of(work, strict ? MATH_LESS : MATH_LESS_EQUAL, part[0], part[1]);
}

static const math *of_choice(job *work, const node *term, const math *const part[3]) {
    const bool then_fixed = node_is_fixed(term->operand[1]);
    const bool else_fixed = node_is_fixed(term->operand[2]);
    const bool negates = term->is_truth && node_is_number(term->operand[1], 0) && else_fixed;
    if (negates && part[0]->kind == MATH_EQUAL) {
        return math_of(work, MATH_NOT_EQUAL, part[0]->part[0], part[0]->part[1]);
    }
    if (negates && !node_is_comparison(term->operand[0])) {
        return math_of(work, MATH_NOT, part[0], NULL);
    }
    if (term->is_truth && node_is_number(term->operand[2], 0) && !then_fixed) {
        return math_of(work, MATH_AND, part[0], part[1]);
    }
    if (term->is_truth && node_is_number(term->operand[1], 1) && !else_fixed) {
        return math_of(work, MATH_OR, part[0], part[2]);
    }
    return math_choice(work, part[0], part[1], part[2]);
}

static bool is_sum(const math *shown) {
    return shown->kind == MATH_PLUS || shown->kind == MATH_MINUS;
}

/* Plain factors join the numerator of a fraction over a sum, as in a x y/(m + x). */
static const math *of_product(job *work, const math *const part[3]) {
    for (int k = 0; k < 2; k++) {
        const math *other = part[1 - k];
        const bool is_plain = !other->tall && other->kind >= MATH_TIMES;
        if (part[k]->kind == MATH_FRACTION && is_sum(part[k]->part[1]) && is_plain) {
            const math *top = part[k]->part[0];
            const bool is_one = top->kind == MATH_NUMBER && strcmp(top->spelling, "1") == 0;
            top = is_one ? other : math_of(work, MATH_TIMES, k ? other : top, k ? top : other);
            return math_of(work, MATH_FRACTION, top, part[k]->part[1]);
        }
    }
    return math_of(work, MATH_TIMES, part[0], part[1]);
}

static const math *of_operation(job *work, const node *term, const math *const part[3]) {
    static const math_kind kinds[OP_COUNT] = {
        [OP_NEG] = MATH_NEGATE, [OP_ADD] = MATH_PLUS,      [OP_SUB] = MATH_MINUS,
        [OP_MUL] = MATH_TIMES,  [OP_GUARDED] = MATH_TIMES, [OP_DIV] = MATH_FRACTION,
        [OP_POW] = MATH_POWER};
    if (op_function(term->op)) {
        return math_apply(work, op_function(term->op), part[0]);
    }
    if (kinds[term->op] == MATH_TIMES && part[0] && part[1]) {
        return of_product(work, part);
    }
    if (kinds[term->op] != MATH_COMMA) {
        return math_of(work, kinds[term->op], part[0], part[1]);
    }
    if (node_is_comparison(term)) {
        return of_comparison(work, term, part);
    }
    if (term->op == OP_SELECT) {
        return of_choice(work, term, part);
    }
    return math_function(work, term->op == OP_MIN ? "min" : "max",
                         math_of(work, MATH_COMMA, part[0], part[1]));
}

/* Only the value, and the level or the slope on the piece of a time, are ever shown. */
static const math *of_series(const typesetter *setter, const node *term, const math *time) {
    job *work = setter->system->graph->work;
    const char *text = setter->system->source->series[series_index(term)].name;
    const math *name = strchr(text, '"') ? math_word(work, text) : math_name(work, text);
    if (series_part(term) == DDE_SERIES_PIECE) {
        return time;
    }
    const bool is_slope = series_part(term) == DDE_SERIES_SLOPE;
    return math_of(work, MATH_CALL, is_slope ? math_of(work, MATH_PRIME, name, NULL) : name, time);
}

/* The widest part that a line cannot break in and that has parts of its own, or -1. */
static int widest_part(const node *term, const math *const part[3]) {
    int widest = -1;
    for (int k = node_is_sum(term); k < node_arity(term); k++) {
        if (part[k]->kind < MATH_NUMBER && (widest < 0 || bulk(part[k]) > bulk(part[widest]))) {
            widest = k;
        }
    }
    return widest;
}

static const math *of_step(typesetter *setter, const schedule_step *step, const math **shown) {
    job *work = setter->system->graph->work;
    const node *term = step->term;
    if (step->operand[0] < 0) {
        return of_leaf(setter, term);
    }
    const math *part[3] = {NULL, NULL, NULL};
    for (int k = 0; k < node_arity(term); k++) {
        part[k] = shown[step->operand[k]];
    }
    for (;;) {
        const math *whole = term->op == OP_SERIES ? of_series(setter, term, part[0])
                                                  : of_operation(work, term, part);
        const int k = widest_part(term, part);
        if (k < 0 || setter->is_verbatim ||
            bulk(node_is_sum(term) ? part[k] : whole) <= WIDEST_UNBROKEN) {
            return whole;
        }
        part[k] = abbreviate(setter, term->operand[k], part[k]);
    }
}

static bool is_unabbreviated(const void *context, const node *term) {
    return !map_get(context, node_key(term));
}

const math **typeset_nodes(typesetter *setter, const node *const *roots, int n_roots) {
    dag *graph = setter->system->graph;
    const schedule plan = schedule_nodes(graph, roots, n_roots,
                                         (walk_filter){is_unabbreviated, &setter->abbreviated});
    const math **shown = JOB_NEW(graph->work, const math *, plan.count);
    for (int i = 0; i < plan.count; i++) {
        const schedule_step *step = &plan.steps[i];
        shown[i] = of_step(setter, step, shown);
        if (!setter->is_verbatim && step->uses > 1 && step->operand[0] >= 0 &&
            bulk(shown[i]) > WIDEST_REPEATED) {
            shown[i] = abbreviate(setter, step->term, shown[i]);
        }
    }
    const math **result = JOB_NEW(graph->work, const math *, n_roots);
    for (int i = 0; i < n_roots; i++) {
        result[i] = shown[plan.roots[i]];
    }
    return result;
}

void typeset_abbreviation(typesetter *setter, const node *term) {
    abbreviate(setter, term, typeset_nodes(setter, &term, 1)[0]);
}

const node *typeset_symbol(typesetter *setter, const math *shown) {
    dag *graph = setter->system->graph;
    *JOB_PUSH(graph->work, setter->symbols, setter->n_symbols) = shown;
    return dag_leaf(graph, OP_SYMBOL, setter->n_symbols - 1);
}

static uint64_t look_of(const char *text) {
    const char *greek = text ? dde_greek_letter(text, strlen(text)) : "";
    return map_hash_text(greek ? greek : text);
}

/* Of two names that would look the same, as a1 and a_1 do, the second is written as typed. */
static const math *distinct_name(job *work, map *seen, const char *name) {
    const math *shown = math_name(work, name);
    const map_key look = {{look_of(shown->text), look_of(shown->subscript)}};
    if (map_get(seen, look)) {
        return math_word(work, name);
    }
    map_put(work, seen, look, shown);
    return shown;
}

const math *typeset_read(const typesetter *setter, const math *name, int lag) {
    job *work = setter->system->graph->work;
    if (!setter->system->lags[lag].spread) {
        return math_of(work, MATH_CALL, name, setter->times[lag]);
    }
    return math_of(work, MATH_CALL, math_name(work, arena_printf(work->memory, "mean%d", lag)),
                   name);
}

/* Inside a lag a present state is written y(t), so that x(y(t)) reads as it was typed. */
static void name_slots(typesetter *setter, const math **states) {
    const model *system = setter->system;
    for (int i = 0; i < system->n_slots; i++) {
        const model_slot slot = system->slots[i];
        if (!setter->times[slot.lag]) {
            const node *time = system->lags[slot.lag].time;
            const math *shown = typeset_nodes(setter, &time, 1)[0];
            setter->times[slot.lag] =
                bulk(shown) > WIDEST_REPEATED ? abbreviate(setter, time, shown) : shown;
        }
        setter->slots[i] = typeset_read(setter, states[slot.state], slot.lag);
    }
    for (int i = 0; i < system->n_states; i++) {
        setter->slots[i] = states[i];
    }
}

typesetter *typesetter_new(const model *system, const char *stem) {
    job *work = system->graph->work;
    typesetter *setter = JOB_NEW(work, typesetter, 1);
    *setter = (typesetter){.system = system, .stem = stem};
    setter->params = JOB_NEW(work, const math *, system->source->n_params);
    setter->slots = JOB_NEW(work, const math *, system->n_slots);
    setter->times = JOB_NEW(work, const math *, system->n_lags);
    const math **states = JOB_NEW(work, const math *, system->n_states);
    map seen = {0};
    for (int i = 0; i < system->n_states; i++) {
        states[i] = distinct_name(work, &seen, system->states[i].name);
    }
    for (int i = 0; i < system->source->n_params; i++) {
        setter->params[i] = distinct_name(work, &seen, system->source->params[i].name);
    }
    name_slots(setter, states);
    return setter;
}
