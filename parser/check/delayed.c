/* Telling x(t - tau), a state at another time, from x(1 - x/K), a product without its '*'. */
#include "parser/check/check.h"
#include "parser/check/symbols.h"
#include "parser/text/ceilings.h"
#include "parser/tree/builtins.h"

/* How t appears in an argument as it is written, from the weakest sign of a time to the best. */
typedef enum {
    TIME_ABSENT,
    TIME_IN_STATE, /* y(t) */
    TIME_IN_WAVE,  /* sin(t) */
    TIME_PLAIN,
    TIME_UNKNOWN /* the argument has an error */
} time_mention;

static bool is_variable(const expr *node) {
    return node->kind == EXPR_STATE || node->kind == EXPR_ARGUMENT ||
           (node->kind == EXPR_LET && node->n_operands == 0);
}

static time_mention mention_of_time(const expr *node) {
    if (node->uses & USES_ERROR) {
        return TIME_UNKNOWN;
    }
    if (node->kind == EXPR_TIME || (node->kind == EXPR_AGE && node->has_time)) {
        return TIME_PLAIN;
    }
    if (node->kind == EXPR_DELAYED || node->kind == EXPR_DERIVATIVE ||
        node->kind == EXPR_INTEGRAL || (is_variable(node) && node->has_time)) {
        return TIME_IN_STATE;
    }
    time_mention best = TIME_ABSENT;
    for (int i = 0; i < node->n_operands; i++) {
        const time_mention mention = mention_of_time(node->operands[i]);
        best = mention > best ? mention : best;
    }
    const bool is_wave = node->kind == EXPR_FUNCTION && (builtins[node->index].facts & IS_WAVE);
    return is_wave && best == TIME_PLAIN ? TIME_IN_WAVE : best;
}

/* `budget` bounds the walk, since lets may still form a cycle and be unresolved. */
static bool runs_with_time(const draft *work, const expr *node, int *budget) {
    if (node->kind == EXPR_TIME || --*budget < 0) {
        return node->kind == EXPR_TIME;
    }
    const bool is_named = node->kind == EXPR_NAME || node->kind == EXPR_LET;
    const symbol *entry = is_named ? symbols_find(work, node->name) : NULL;
    if (entry != NULL) {
        return entry->kind == EXPR_LET &&
               runs_with_time(work, work->model.lets[entry->index].body, budget);
    }
    const builtin *function = node->kind == EXPR_FUNCTION ? &builtins[node->index]
                              : is_named                  ? builtin_named(node->name)
                                                          : NULL;
    if (node->kind == EXPR_DELAYED || (function != NULL && (function->facts & IS_WAVE))) {
        return false;
    }
    for (int i = 0; i < node->n_operands; i++) {
        if (!node->operands[i]->inverted && runs_with_time(work, node->operands[i], budget)) {
            return true;
        }
    }
    return false;
}

/* As in x(earlier) and x(earlier - 1), after "let earlier = t - tau". A growth rate that only
 * contains such a term, as x(1 - x/K) may, is none. */
static bool starts_with_named_time(const draft *work, const expr *time) {
    int budget = LIMIT_EXPANDED_DEPTH;
    while (time->kind == EXPR_SUM) {
        time = time->operands[0];
    }
    return time->kind == EXPR_LET && runs_with_time(work, time, &budget);
}

/* Brackets round a sum may be those of a product. One that starts y(t) - ... is the usual form of
 * a time that depends on a state; any other, as in x(1 - x(t - tau)), is a growth rate. */
static bool reads_as_time(draft *work, const expr *node) {
    const expr *time = node->operands[0];
    const time_mention mention = mention_of_time(time);
    const bool is_sum = time->kind == EXPR_SUM;
    if (mention >= TIME_PLAIN || (mention == TIME_IN_STATE && !is_sum) ||
        starts_with_named_time(work, time)) {
        return true;
    }
    const char *text = diagnostics_quote(work->report, time->where);
    if (mention == TIME_IN_WAVE || (mention == TIME_IN_STATE && time->operands[0]->has_time)) {
        diagnose_warning(work->report, node->where,
                         "this is read as '%s' at the time %s; for a product write %s*(%s)",
                         node->name, text, node->name, text);
        return true;
    }
    int budget = LIMIT_EXPANDED_DEPTH;
    if (mention == TIME_ABSENT && runs_with_time(work, time, &budget)) {
        diagnose_error(work->report, node->where,
                       "this may be a product or a time; write %s*(%s), or name the time with "
                       "'let'",
                       node->name, text);
        return false;
    }
    diagnose_error(work->report, node->where,
                   "for a product write %s*(%s); a time must contain t%s, as in %s(t - tau)",
                   node->name, text, mention == TIME_ABSENT ? "" : " itself", node->name);
    return false;
}

/* As in K(x), after "let K = data(...)". */
static bool is_series_in_space(const draft *work, const expr *node) {
    const expr *place = node->operands[0];
    return node->kind == EXPR_LET && work->model.lets[node->index].body->kind == EXPR_SERIES &&
           place->kind == EXPR_PARAM && spec_axis_named(&work->model, place->name) >= 0;
}

void resolve_delayed(draft *work, expr *node) {
    expr *time = node->operands[0];
    if (time->kind == EXPR_TIME) {
        node->n_operands = 0;
        node->has_time = true;
    } else if (is_series_in_space(work, node) || reads_as_time(work, node)) {
        expr *subject = draft_leaf(work, node->kind, node->where);
        subject->name = node->name;
        subject->index = node->index;
        node->kind = EXPR_DELAYED;
        node->operands = ARENA_NEW(work->memory, expr *, 2);
        node->operands[0] = subject;
        node->operands[1] = time;
        node->n_operands = 2;
    } else {
        draft_invalidate(node);
    }
}
