/* Where statements end, and the faults that show in the tokens before any grammar applies. */
#include "parser/dde/grammar.h"
#include "parser/dde/reader.h"
#include "parser/text/ceilings.h"
#include "parser/tree/builtins.h"

#include <string.h>

int keyword_kind(const char *word) {
    const int index = reserved_index(word);
    return index < 0 ? TOKEN_NAME : TOKEN_PARAM + index;
}

bool starts_statement(int kind) {
    return kind >= TOKEN_PARAM && kind <= TOKEN_CLAIM;
}

bool ends_operand(int kind) {
    return kind == TOKEN_NAME || kind == TOKEN_NUMBER || kind == TOKEN_TIME || kind == ')' ||
           kind == TOKEN_LOWER;
}

bool is_word(const token *at, const char *word) {
    return (at->kind == TOKEN_NAME || at->kind == TOKEN_IN) && strcmp(at->text, word) == 0;
}

/* `line` runs to a '\n'. An equation has a prime or "/dt" before its '='. */
static bool begins_new_statement(const token *line) {
    bool has_derivative = false;
    const token *at = line;
    for (; at->kind != '=' && at->kind != '\n'; at++) {
        has_derivative |= at->kind == '\'' || (at->kind == '/' && strcmp(at[1].text, "dt") == 0);
    }
    return starts_statement(line->kind) || (has_derivative && at->kind == '=');
}

static bool wants_more(const token *last) {
    return !ends_operand(last->kind) && last->kind != '\'' && last->kind != ';' &&
           last->kind != TOKEN_UNKNOWN;
}

/* "in" and "with" are words of the language only where no name could stand. */
static int kind_in_context(const statement *line, const token *next) {
    if (next->kind != TOKEN_NAME || line->n_tokens < 2 ||
        !ends_operand(line->tokens[line->n_tokens - 1].kind)) {
        return next->kind;
    }
    const bool names_age = line->tokens[line->n_tokens - 2].kind == ',' && next[1].kind == '(';
    if ((line->tokens[0].kind == TOKEN_DOMAIN || names_age) && strcmp(next->text, "in") == 0) {
        return TOKEN_IN;
    }
    const bool is_with = line->tokens[0].kind == TOKEN_CLAIM && strcmp(next->text, "with") == 0;
    return is_with && next[1].kind != '=' ? TOKEN_WITH : next->kind;
}

/* Gathers the statement at *cursor in place, without its line ends, and moves past it. */
static statement next_statement(draft *work, token **cursor, const token *end) {
    statement line = {.work = work, .tokens = *cursor};
    int depth = 0;
    for (;;) {
        token next = **cursor;
        next.kind = kind_in_context(&line, (*cursor)++);
        depth += (next.kind == '(') - (next.kind == ')');
        if (next.kind != '\n') {
            line.tokens[line.n_tokens++] = next;
        } else if ((depth <= 0 && !wants_more(&line.tokens[line.n_tokens - 1])) || *cursor == end ||
                   begins_new_statement(*cursor)) {
            break;
        }
    }
    /* Papers and programs end an equation with a comma or a semicolon. */
    const int last_kind = line.tokens[line.n_tokens - 1].kind;
    line.n_tokens -= line.n_tokens > 1 && (last_kind == ',' || last_kind == ';');
    statement_close(&line);
    return line;
}

static bool closes(const token *open, const token *close) {
    return strstr("() [] {}", (char[]){open->text[0], close->text[0], '\0'}) != NULL;
}

static bool has_unknown_character(const statement *line) {
    for (int i = 0; i < line->n_tokens; i++) {
        if (line->tokens[i].kind == TOKEN_UNKNOWN) {
            return true;
        }
    }
    return false;
}

static bool brackets_match(const statement *line) {
    diagnostics *report = line->work->report;
    const token *open[LIMIT_NESTING] = {0};
    int depth = 0;
    for (const token *at = line->tokens; at->kind != TOKEN_END; at++) {
        if (at->kind == '(' && depth == LIMIT_NESTING) {
            draft_too_deep(line->work, at->where);
            return false;
        }
        if (at->kind == '(') {
            open[depth++] = at;
        } else if (at->kind == ')' && depth == 0) {
            diagnose_error(report, at->where, "this '%s' has no opening bracket", at->text);
            return false;
        } else if (at->kind == ')' && !closes(open[--depth], at) &&
                   (open[depth] == line->tokens || open[depth][-1].kind != TOKEN_IN)) {
            diagnose_error(report, open[depth]->where, "this '%s' is closed by '%s'",
                           open[depth]->text, at->text);
            return false;
        }
    }
    if (depth > 0) {
        diagnose_error(report, open[depth - 1]->where, "this '%s' is never closed",
                       open[depth - 1]->text);
    }
    return depth == 0;
}

/* Uses of a name whose declaration is faulty should not be reported as well. */
static void note_faulty_names(const statement *line) {
    const int kind = line->tokens[0].kind;
    if (kind >= TOKEN_HISTORY && kind <= TOKEN_CLAIM) {
        return;
    }
    for (int i = 0; i < line->n_tokens; i++) {
        const token *at = &line->tokens[i];
        if (at->kind != TOKEN_NAME && at->kind != TOKEN_ARRAY) {
            continue;
        }
        if (i <= 1 || at[1].kind == '=' || at[1].kind == '\'' ||
            (kind != TOKEN_NAME && kind != TOKEN_ARRAY && at[-1].kind == ',')) {
            draft_add_faulty_name(line->work, at->text);
        }
        if (i == 0 && at->text[0] == 'd') {
            draft_add_faulty_name(line->work, at->text + 1);
        }
    }
}

static void note_faulty_space(const statement *line) {
    for (const builtin *entry = builtins; entry->name != NULL; entry++) {
        if (entry->facts & IS_SPATIAL) {
            draft_add_faulty_name(line->work, entry->name);
        }
    }
    for (const token *at = line->tokens + 1; at->kind != TOKEN_END; at++) {
        if (at->kind == TOKEN_NAME) {
            draft_add_faulty_name(line->work, at->text);
        }
    }
}

static bool parse_statement(statement *line) {
    refuse_ambiguities(line);
    /* An unknown character is the better explanation of a bracket out of place. */
    return (has_unknown_character(line) || brackets_match(line)) && spec_grammar_parse(line) == 0;
}

void read_spec(draft *work) {
    const token_list list = scan_spec(work->report);
    const token *end = tokens_end(&list);
    statement *lines = NULL;
    int count = 0;
    for (token *cursor = list.tokens; cursor != end;) {
        *ARENA_PUSH(work->memory, lines, count) = next_statement(work, &cursor, end);
        mark_noise(&lines[count - 1]);
        mark_algebraic(&lines[count - 1]);
    }
    mark_arrays(lines, count);
    for (int i = 0; i < count && !diagnostics_overflow(work->report); i++) {
        if (!is_about_space(&lines[i]) && !parse_statement(&lines[i])) {
            note_faulty_names(&lines[i]);
        }
    }
    for (int i = 0; i < count && !diagnostics_overflow(work->report); i++) {
        if (is_about_space(&lines[i]) && !(mark_space(&lines[i]) && parse_statement(&lines[i]))) {
            note_faulty_space(&lines[i]);
        }
    }
    draft_pair_constraints(work, work->constraints, "algebraic");
}

expr *read_expression(diagnostics *report) {
    const token_list list = scan_spec(report);
    draft work = {.report = report, .memory = report->memory};
    statement line = {&work, 1, ARENA_NEW(work.memory, token, list.n_tokens + 2), 0};
    line.tokens[0] = (token){TOKEN_LONE, {.line = 1}, "="};
    for (int i = 0; i < list.n_tokens; i++) {
        line.tokens[line.n_tokens] = list.tokens[i];
        line.n_tokens += list.tokens[i].kind != '\n';
    }
    statement_close(&line);
    if (line.n_tokens == 1) {
        diagnose_error(report, (span){0}, "expected a value");
    }
    return report->n_errors == 0 && parse_statement(&line) && report->n_errors == 0 ? work.lone
                                                                                    : NULL;
}
