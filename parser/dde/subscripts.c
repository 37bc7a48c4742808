/* Which tokens belong to arrays. No word is reserved for them and square brackets also group, so
 * the declarations are looked through first, and the tokens are then given kinds of their own. */
#include "parser/dde/grammar.h"
#include "parser/dde/reader.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int count;
    const char **names;
} name_set;

static int by_text(const void *left, const void *right) {
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

static void sort_names(name_set set) {
    if (set.count > 0) {
        qsort((void *)set.names, (size_t)set.count, sizeof *set.names, by_text);
    }
}

static bool holds(name_set set, const char *name) {
    return set.count > 0 && bsearch((const void *)&name, (const void *)set.names, (size_t)set.count,
                                    sizeof name, by_text) != NULL;
}

static bool opens_square(const token *at) {
    return at->kind == '(' && at->text[0] == '[';
}

/* Just past the bracket that closes this one; the statement's end if none does. */
static token *past_brackets(token *open) {
    token *at = open;
    for (int depth = 0; at->kind != TOKEN_END && (at == open || depth > 0); at++) {
        depth += (at->kind == '(') - (at->kind == ')');
    }
    return at;
}

/* index i, j in 1:n cyclic, k in 0:2 */
static void mark_index_statement(statement *line, name_set *indices) {
    token *first = line->tokens;
    if (!is_word(first, "index") || first[1].kind != TOKEN_NAME) {
        return;
    }
    first->kind = TOKEN_INDEX;
    line->work->has_arrays = true;
    bool in_range = false;
    for (token *at = first + 1; at->kind != TOKEN_END;
         at = at->kind == '(' ? past_brackets(at) : at + 1) {
        if (ends_operand(at[-1].kind) && is_word(at, in_range ? "cyclic" : "in")) {
            at->kind = in_range ? TOKEN_CYCLIC : TOKEN_IN;
        } else if (!in_range && at->kind == TOKEN_NAME) {
            *ARENA_PUSH(line->work->memory, indices->names, indices->count) = at->text;
        }
        in_range = at->kind == TOKEN_IN || (in_range && at->kind != ',');
    }
}

/* let f[u] is a function and let s[t] a term, unless u is an index. */
static bool has_subscripts(const token *open, const token *end, name_set indices) {
    for (const token *at = open + 1; at + 1 < end; at++) {
        const bool is_argument = at->kind == TOKEN_NAME && !holds(indices, at->text);
        if (!is_argument && at->kind != ',' && at->kind != TOKEN_TIME) {
            return true;
        }
    }
    return false;
}

static bool is_quotient(token *name) {
    token *after = past_brackets(name + 1);
    after = after->kind == '(' ? past_brackets(after) : after;
    return name->text[0] == 'd' && after->kind == '/' && name[2].kind != TOKEN_TIME;
}

/* b[i](t) = ... */
static bool gives_value(token *name) {
    const token *after = past_brackets(name + 1);
    return after->kind == '(' && after[1].kind == TOKEN_TIME && after[2].kind == ')';
}

static void find_equation_array(statement *line, name_set *arrays) {
    token *name = line->tokens;
    const bool is_indexed = name->kind == TOKEN_NAME && opens_square(name + 1);
    if (is_indexed &&
        (past_brackets(name + 1)->kind == '\'' || is_quotient(name) || gives_value(name))) {
        *ARENA_PUSH(line->work->memory, arrays->names, arrays->count) =
            name->text + is_quotient(name);
        name->kind = TOKEN_ARRAY;
    }
}

static void find_declared_arrays(statement *line, name_set indices, name_set *arrays) {
    const int kind = line->tokens->kind;
    if (kind != TOKEN_PARAM && kind != TOKEN_DELAY && kind != TOKEN_LET && kind != TOKEN_NOISE &&
        kind != TOKEN_ALGEBRAIC) {
        find_equation_array(line, arrays);
        return;
    }
    for (token *at = line->tokens + 1; at->kind != TOKEN_END;
         at = at->kind == '(' ? past_brackets(at) : at + 1) {
        const bool is_head = at - 1 == line->tokens || at[-1].kind == ',';
        if (is_head && at->kind == TOKEN_NAME && opens_square(at + 1) &&
            (kind != TOKEN_LET || has_subscripts(at + 1, past_brackets(at + 1), indices))) {
            *ARENA_PUSH(line->work->memory, arrays->names, arrays->count) = at->text;
        }
    }
}

/* The commas of [1, 2] and of [[1, 2], [3, 4]], but not those of a call within. */
static void mark_list(token *open) {
    const token *end = past_brackets(open);
    for (token *at = open + 1; at < end; at++) {
        if (at->kind == '(' && (ends_operand(at[-1].kind) || at[-1].kind == TOKEN_ARRAY)) {
            at = past_brackets(at) - 1;
        } else if (at->kind == ',') {
            at->kind = TOKEN_NEXT;
        }
    }
}

static void mark_sum(token *name) {
    const token *end = past_brackets(name + 1);
    for (token *at = name + 2; at < end; at = at->kind == '(' ? past_brackets(at) : at + 1) {
        const bool starts_operand = at == name + 2 || at[-1].kind == ',';
        if (starts_operand && at->kind == TOKEN_NAME && strcmp(at[1].text, "in") == 0) {
            at[1].kind = TOKEN_OVER;
        }
    }
}

static void mark_uses(statement *line, name_set arrays) {
    for (token *at = line->tokens; at->kind != TOKEN_END; at++) {
        if (at->kind == TOKEN_NAME && opens_square(at + 1) && holds(arrays, at->text)) {
            at->kind = TOKEN_ARRAY;
        } else if (is_word(at, "sum") && at[1].kind == '(') {
            mark_sum(at);
        }
        line->work->has_arrays |= at->kind == TOKEN_ARRAY || at->kind == TOKEN_OVER;
    }
    bool follows_array = false;
    for (token *at = line->tokens; at->kind != TOKEN_END; at++) {
        if (follows_array && at->kind == '=' && opens_square(at + 1)) {
            mark_list(at + 1);
        }
        follows_array = at->kind == TOKEN_ARRAY || (follows_array && at->kind != '=');
    }
}

void mark_arrays(statement *lines, int count) {
    name_set indices = {0};
    name_set arrays = {0};
    for (int i = 0; i < count; i++) {
        mark_index_statement(&lines[i], &indices);
    }
    sort_names(indices);
    for (int i = 0; i < count; i++) {
        find_declared_arrays(&lines[i], indices, &arrays);
    }
    sort_names(arrays);
    for (int i = 0; i < count; i++) {
        mark_uses(&lines[i], arrays);
    }
}

expr *read_element(draft *work, const token *name, expr *subscripts, span where) {
    expr *element = draft_at(draft_name(work, name), where);
    element->subscripts = subscripts;
    element->depth = subscripts->depth;
    return element;
}

expr *read_range(draft *work, const token *name, expr *from, expr *to) {
    expr *range = draft_form(work, FORM_RANGE, draft_name(work, name));
    return draft_at(draft_append(work, draft_append(work, range, from), to),
                    span_between(name->where, to->where));
}

void read_indices(draft *work, const expr *names, expr *from, expr *to, bool is_cyclic) {
    for (int i = 0; i < names->n_operands; i++) {
        *ARENA_PUSH(work->memory, work->model.indices, work->model.n_indices) =
            (spec_index){.name = names->operands[i]->name,
                         .where = names->operands[i]->where,
                         .from = from,
                         .to = to,
                         .is_cyclic = is_cyclic};
    }
}
