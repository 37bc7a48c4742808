/* The statements `space` and `boundary`. The first declares the hidden parameters of dde/space.h
 * for each axis, so it is read last. */
#include "parser/dde/grammar.h"
#include "parser/dde/reader.h"

#include <math.h>
#include <string.h>

/* No other statement starts with two names, so the word need not be reserved. */
static bool starts_with(const statement *line, const char *word) {
    return is_word(line->tokens, word) &&
           (line->tokens[1].kind == TOKEN_NAME || line->tokens[1].kind == TOKEN_TIME);
}

static bool is_boundary(const statement *line) {
    return starts_with(line, "boundary") ||
           (is_word(line->tokens, "boundary") &&
            (line->tokens[1].kind == ':' || line->tokens[1].kind == TOKEN_ARRAY));
}

bool is_about_space(const statement *line) {
    return starts_with(line, "space") || is_boundary(line);
}

/* Just past the first pair of brackets. */
static token *past_interval(token *at) {
    for (int depth = 0; at->kind != TOKEN_END; at++) {
        depth += (at->kind == '(') - (at->kind == ')');
        if (at->kind == ')' && depth == 0) {
            return at + 1;
        }
    }
    return at;
}

/* Marks the words of each axis. Gives what is wrong at *at, or NULL. */
static const char *mark_axes(token **at) {
    for (int axis = 0;; axis++) {
        if (axis == DDE_MOST_AXES) {
            return "three dimensions are not supported: a habitat is an interval or a rectangle";
        }
        if ((*at)->kind != TOKEN_NAME || !is_word(*at + 1, "in")) {
            return "name each position and its interval, as in 'space x in [0, L]' or 'space x in "
                   "[0, L], y in [0, M]'";
        }
        (*at)[1].kind = TOKEN_IN;
        *at = past_interval(*at);
        if (is_word(*at, "cyclic")) {
            (*at)++->kind = TOKEN_CYCLIC;
        }
        if ((*at)->kind != ',') {
            return (*at)->kind == TOKEN_END
                       ? NULL
                       : "only 'cyclic', or a comma and a second axis, can follow an interval; "
                         "give other ends in a line such as 'boundary: u = 0'";
        }
        ++*at;
    }
}

static const char *mark_boundary(statement *line) {
    bool has_colon = false;
    for (const token *at = line->tokens; at->kind != TOKEN_END; at++) {
        has_colon |= at->kind == ':';
    }
    line->tokens[0].kind = TOKEN_BOUNDARY;
    return has_colon ? NULL
                     : "write 'boundary: u = 0' for all sides, or 'boundary x = 0: u = 0' for one";
}

bool mark_space(statement *line) {
    token *culprit = line->tokens;
    const char *fault = NULL;
    if (is_boundary(line)) {
        fault = mark_boundary(line);
    } else if (line->work->model.has_space) {
        fault = "a model has one 'space' line; a rectangle is 'space x in [0, L], y in [0, M]'";
    } else {
        culprit++->kind = TOKEN_SPACE;
        fault = mark_axes(&culprit);
    }
    if (fault != NULL) {
        diagnose_error(line->work->report, culprit->where, "%s", fault);
    }
    return fault == NULL;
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

void read_axis(draft *work, const token *position, expr *from, expr *to, bool is_cyclic) {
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
    work->model.axes[work->model.n_axes++] = (spec_axis){position->text, is_cyclic};
}

void read_condition(draft *work, spec_condition side, expr *left, expr *right) {
    side.where = span_between(left->where, right->where);
    side.residual = draft_chain(work, EXPR_SUM, left, right, true);
    *ARENA_PUSH(work->memory, work->model.conditions, work->model.n_conditions) = side;
}
