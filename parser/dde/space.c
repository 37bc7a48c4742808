/* The `space` statement. It declares the hidden parameters of dde/space.h, so it is read last. */
#include "parser/dde/grammar.h"
#include "parser/dde/reader.h"

#include <math.h>
#include <string.h>

/* No other statement starts with two names, so the word need not be reserved. */
static bool starts_with(const statement *line, const char *word) {
    return is_word(line->tokens, word) &&
           (line->tokens[1].kind == TOKEN_NAME || line->tokens[1].kind == TOKEN_TIME);
}

bool is_about_space(const statement *line) {
    return starts_with(line, "space") || starts_with(line, "boundary");
}

/* Just past the first pair of brackets. */
static const token *past_interval(const statement *line) {
    const token *at = line->tokens;
    for (int depth = 0; at->kind != TOKEN_END; at++) {
        depth += (at->kind == '(') - (at->kind == ')');
        if (at->kind == ')' && depth == 0) {
            return at + 1;
        }
    }
    return at;
}

static const char *fault_of(const statement *line, const token **culprit) {
    static const char *const other_ends =
        "other boundary conditions are not supported: nothing flows through either end";
    const token *rest = past_interval(line);
    *culprit = line->tokens;
    if (starts_with(line, "boundary")) {
        return other_ends;
    }
    if (line->work->model.has_space || line->tokens[2].kind == ',' || rest->kind == '*' ||
        (rest->kind == ',' && rest[1].kind != TOKEN_END && is_word(rest + 2, "in"))) {
        return "two dimensions are not supported: a model has one interval in space";
    }
    if (line->tokens[1].kind != TOKEN_NAME || !is_word(line->tokens + 2, "in")) {
        return "name the position and its interval, as in 'space x in [0, L]'";
    }
    *culprit = rest;
    return rest->kind == TOKEN_END ? NULL : other_ends;
}

bool mark_space(statement *line) {
    const token *culprit = NULL;
    const char *fault = fault_of(line, &culprit);
    if (fault != NULL) {
        diagnose_error(line->work->report, culprit->where, "%s", fault);
        return false;
    }
    line->tokens[0].kind = TOKEN_SPACE;
    line->tokens[2].kind = TOKEN_IN;
    return true;
}

/* No spec can spell these. */
static expr *hidden_name(draft *work, const token *position, const char *part) {
    expr *name = draft_name(work, position);
    name->name = arena_printf(work->memory, "%s.%s", position->text, part);
    return name;
}

static void declare(draft *work, const expr *name, expr *value) {
    draft_add_param(work, (spec_binding){.name = name->name, .where = name->where, .value = value},
                    false);
}

static expr *ends_joined(draft *work, const token *position, bool is_difference) {
    return draft_chain(work, EXPR_SUM, hidden_name(work, position, "to"),
                       hidden_name(work, position, "from"), is_difference);
}

void read_space(draft *work, const token *position, expr *from, expr *to) {
    const span where = position->where;
    expr *middle = draft_chain(work, EXPR_PRODUCT, ends_joined(work, position, false),
                               draft_constant(work, 2, where), true);
    expr *turn = draft_binary(work, EXPR_PRODUCT, hidden_name(work, position, "mode"),
                              draft_constant(work, M_PI, where));
    declare(work, draft_name(work, position), middle);
    declare(work, hidden_name(work, position, "from"), from);
    declare(work, hidden_name(work, position, "to"), to);
    declare(work, hidden_name(work, position, "mode"), draft_constant(work, 0, where));
    declare(work, hidden_name(work, position, "k"),
            draft_chain(work, EXPR_PRODUCT, turn, ends_joined(work, position, true), true));
    work->model.has_space = true;
}
