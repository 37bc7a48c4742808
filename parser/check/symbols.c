#include "parser/check/symbols.h"

#include "parser/text/foreign.h"
#include "parser/text/suggest.h"
#include "parser/text/unicode.h"
#include "parser/tree/builtins.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Bounds the search for near names where a huge spec has a huge number of errors. */
enum {
    MOST_COMPARISONS = 1000000
};

static int by_name(const void *left, const void *right) {
    return strcmp(((const symbol *)left)->name, ((const symbol *)right)->name);
}

static int by_name_then_place(const void *left, const void *right) {
    const int order = by_name(left, right);
    const int a = ((const symbol *)left)->where.start;
    const int b = ((const symbol *)right)->where.start;
    return order != 0 ? order : (a > b) - (a < b);
}

static int list_declarations(const draft *work, symbol *all) {
    const spec *model = &work->model;
    int count = 0;
    for (int i = 0; i < model->n_states; i++) {
        all[count++] = (symbol){model->states[i].name, model->states[i].where, EXPR_STATE, i, NULL};
    }
    for (int i = 0; i < model->n_params; i++) {
        all[count++] = (symbol){model->params[i].name, model->params[i].where, EXPR_PARAM, i, NULL};
    }
    for (int i = 0; i < model->n_lets; i++) {
        all[count++] = (symbol){model->lets[i].name, model->lets[i].where, EXPR_LET, i, NULL};
    }
    for (int i = 0; i < work->n_faulty_names; i++) {
        all[count++] = (symbol){work->faulty_names[i], {.start = INT_MAX}, EXPR_NAME, 0, NULL};
    }
    return count;
}

static void report_repeat(draft *work, const symbol *first, const symbol *again) {
    if (first->kind == EXPR_STATE && again->kind == EXPR_STATE) {
        diagnose_error(work->report, again->where,
                       "'%s' already has an equation, on line %d; remove one or join the two",
                       again->name, first->where.line);
    } else if (again->kind != EXPR_NAME) {
        diagnose_error(work->report, again->where,
                       "'%s' is already %s, from line %d; remove or rename one", again->name,
                       symbols_describe(work, first), first->where.line);
    }
}

void symbols_declare(draft *work) {
    const spec *model = &work->model;
    symbol *all =
        ARENA_NEW(work->memory, symbol,
                  model->n_states + model->n_params + model->n_lets + work->n_faulty_names);
    const int count = list_declarations(work, all);
    qsort(all, (size_t)count, sizeof *all, by_name_then_place);
    int kept = 0;
    for (int i = 0; i < count; i++) {
        if (kept > 0 && by_name(&all[kept - 1], &all[i]) == 0) {
            report_repeat(work, &all[kept - 1], &all[i]);
        } else {
            all[kept++] = all[i];
        }
    }
    work->symbols = all;
    work->n_symbols = kept;
}

const symbol *symbols_find(const draft *work, const char *name) {
    const symbol key = {.name = name};
    return bsearch(&key, work->symbols, (size_t)work->n_symbols, sizeof key, by_name);
}

const char *symbols_describe(const draft *work, const symbol *entry) {
    if (entry->kind == EXPR_LET && work->model.lets[entry->index].body->kind == EXPR_NOISE) {
        return "a noise";
    }
    if (entry->kind == EXPR_LET) {
        return work->model.lets[entry->index].n_arguments > 0 ? "a function" : "a named term";
    }
    if (entry->kind == EXPR_PARAM) {
        return work->model.params[entry->index].is_delay ? "a delay" : "a parameter";
    }
    return "a state";
}

/* `kind` is EXPR_NAME for names of every kind. */
static void consider_declared(const draft *work, suggestion *nearest, expr_kind kind) {
    if (work->report->n_errors > MOST_COMPARISONS / (work->n_symbols + 1)) {
        return;
    }
    for (int i = 0; i < work->n_symbols; i++) {
        const symbol *entry = &work->symbols[i];
        if (entry->kind != EXPR_NAME && (kind == EXPR_NAME || entry->kind == kind)) {
            suggestion_consider(nearest, entry->name);
        }
    }
}

static bool is_value(const draft *work, const char *name) {
    const symbol *entry = symbols_find(work, name);
    return strcmp(name, "t") == 0 || (entry != NULL && entry->kind != EXPR_NAME);
}

/* "a*x" for "ax" and "x^2" for "x2", where the parts are declared; else NULL. */
static const char *as_two_parts(const draft *work, const char *name) {
    for (size_t cut = 1; name[cut] != '\0'; cut++) {
        const bool is_power = strchr("234", name[cut]) != NULL && name[cut + 1] == '\0';
        if (is_power || is_value(work, name + cut)) {
            const char *left = arena_strndup(work->memory, name, cut);
            if (is_value(work, left)) {
                return arena_printf(work->memory, "%s%c%s", left, is_power ? '^' : '*', name + cut);
            }
        }
    }
    return NULL;
}

static bool is_state(const draft *work, const char *name) {
    const symbol *entry = symbols_find(work, name);
    return entry != NULL && entry->kind == EXPR_STATE;
}

/* Papers write x_tau and x_{t - tau}, and programs xlag, for the past of a state x. */
static const char *as_past_value(const draft *work, const expr *use) {
    for (size_t cut = strlen(use->name) - 1; cut > 0; cut--) {
        const char *state = arena_strndup(work->memory, use->name, cut);
        const char *rest = use->name + cut + (use->name[cut] == '_');
        const symbol *entry = symbols_find(work, rest);
        const bool is_delay =
            entry != NULL && entry->kind == EXPR_PARAM && work->model.params[entry->index].is_delay;
        const bool is_past = is_delay || strcmp(rest, "lag") == 0 || strcmp(rest, "past") == 0 ||
                             strcmp(rest, "delayed") == 0 || (*rest == '\0' && use->n_operands > 0);
        if (is_past && is_state(work, state)) {
            return arena_printf(work->memory, "; write a past value as %s(t - %s)", state,
                                is_delay ? rest : "tau");
        }
    }
    return NULL;
}

static const char *known_advice(const draft *work, const expr *use) {
    const char *name = use->name;
    const bool has_twin =
        strcasecmp(name, "i") == 0 && symbols_find(work, *name == 'i' ? "I" : "i");
    const char *advice = has_twin ? NULL : foreign_advice(name, use->n_operands > 0);
    if (advice != NULL) {
        return advice;
    }
    const char *cursor = name;
    const int32_t first = unicode_next(&cursor);
    if (first >= 0x400 && first < 0x500) {
        return arena_printf(work->memory, "; its first letter is Cyrillic (U+%04X)",
                            (unsigned)first);
    }
    return as_past_value(work, use);
}

static const char *nearest_meaning(const draft *work, const spec_let *scope, const expr *use) {
    suggestion nearest = {.word = use->name};
    for (int i = 0; scope != NULL && i < scope->n_arguments; i++) {
        suggestion_consider(&nearest, scope->arguments[i]);
    }
    consider_declared(work, &nearest, EXPR_NAME);
    for (const builtin *entry = builtins; entry->name != NULL; entry++) {
        if (!(entry->facts & IS_INTERNAL) && (entry->n_arguments > 0) == (use->n_operands > 0)) {
            suggestion_consider(&nearest, entry->name);
        }
    }
    const char *parts = as_two_parts(work, use->name);
    return parts != NULL && (nearest.best == NULL || nearest.cost > 0) ? parts : nearest.best;
}

void symbols_report_unknown(draft *work, const spec_let *scope, const expr *use) {
    const char *advice = known_advice(work, use);
    if (advice == NULL) {
        advice = suggestion_text(work->memory, nearest_meaning(work, scope, use),
                                 "; it is not declared anywhere in the file");
    }
    span where = use->where;
    if (use->n_operands > 0) {
        where.end = where.start + (int)strcspn(work->report->text + where.start + 1, " ([{\n") + 1;
        where.end = where.end < use->where.end ? where.end : use->where.end;
    }
    diagnose_error(work->report, where, "unknown name '%s'%s", use->name, advice);
}

bool symbols_bind(draft *work, spec_binding *item, expr_kind kind) {
    const symbol *entry = symbols_find(work, item->name);
    const char *noun = kind == EXPR_STATE ? "state" : "parameter";
    if (entry == NULL) {
        suggestion nearest = {.word = item->name};
        consider_declared(work, &nearest, kind);
        diagnose_error(work->report, item->where, "there is no %s '%s'%s", noun, item->name,
                       suggestion_text(work->memory, nearest.best, ""));
        return false;
    }
    if (entry->kind != kind && entry->kind != EXPR_NAME) {
        diagnose_error(work->report, item->where, "'%s' is %s, but a %s is needed here", item->name,
                       symbols_describe(work, entry), noun);
    }
    item->index = entry->index;
    return entry->kind == kind;
}

bool symbols_bind_distinct(draft *work, spec_binding *items, int count, expr_kind kind) {
    bool all_bound = true;
    for (int i = 0; i < count; i++) {
        if (!symbols_bind(work, &items[i], kind)) {
            all_bound = false;
            continue;
        }
        symbol *entry = &work->symbols[symbols_find(work, items[i].name) - work->symbols];
        if (entry->latest_list == items) {
            diagnose_error(work->report, items[i].where, "'%s' is given twice in this statement",
                           items[i].name);
            all_bound = false;
        }
        entry->latest_list = items;
    }
    return all_bound;
}
