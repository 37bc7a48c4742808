/* Where statements end, and the faults that show in the tokens before any grammar applies. */
#include "parser/ceilings.h"
#include "parser/grammar.h"
#include "parser/reader.h"

#include <string.h>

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
    if (line->tokens[0].kind == TOKEN_DOMAIN && strcmp(next->text, "in") == 0) {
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
                   (depth > 0 || line->tokens[0].kind != TOKEN_DOMAIN)) {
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

/* Some journals print the decimal point raised, but 2·10³ is a product. */
static bool is_raised_point(const statement *line, const token *at) {
    const bool is_dot =
        at->kind == '*' && strstr("\u00B7\u22C5\u2219\u2022\u0387",
                                  diagnostics_quote(line->work->report, at->where)) != NULL;
    return is_dot && at[1].kind == TOKEN_NUMBER && tokens_touch(at - 1, at) &&
           tokens_touch(at, at + 1) && at[2].kind != '^' && at[2].kind != TOKEN_RAISE &&
           strchr(at[-1].text, '.') == NULL && strchr(at[1].text, '.') == NULL;
}

static bool is_whole_number(const token *at) {
    return at->kind == TOKEN_NUMBER && at->text[strspn(at->text, "0123456789")] == '\0';
}

static bool is_typeset(const statement *line, const token *sign) {
    return (unsigned char)line->work->report->text[sign->where.start] > 127;
}

/* Text copied from a PDF loses its superscripts: 2×10⁻³ arrives as 2×10−3, which is 17, and 2×10³
 * as 2×103. Typeset signs show that the text was copied; with plain ones it is only suspect. */
static void refuse_lost_power(const statement *line, const token *ten) {
    const bool is_scaled =
        ten[-1].kind == '*' && ten - 1 > line->tokens && ten[-2].kind == TOKEN_NUMBER;
    const bool has_minus = strcmp(ten->text, "10") == 0 && ten[1].kind == '-' &&
                           is_whole_number(ten + 2) && tokens_touch(ten, ten + 1) &&
                           tokens_touch(ten + 1, ten + 2);
    const token *last = has_minus ? ten + 2 : ten;
    const bool is_copied =
        (is_scaled && is_typeset(line, ten - 1)) || (has_minus && is_typeset(line, ten + 1));
    if (last[1].kind == '^' || last[1].kind == TOKEN_RAISE) {
        return;
    }
    diagnostics *report = line->work->report;
    const span where = span_between(ten->where, last->where);
    const bool is_alone = ten[-1].kind == '=' && (last[1].kind == ',' || last[1].kind == TOKEN_END);
    if (has_minus && (is_scaled || is_alone)) {
        (is_copied ? diagnose_error : diagnose_warning)(
            report, where, "this may be a power of ten or a difference; write 10^-%s or 10 - %s",
            last->text, last->text);
    } else if (is_scaled && is_copied && ten->text[2] > '0' && strlen(ten->text) <= 4) {
        diagnose_error(report, where, "this may be a power of ten; write 10^%s, or %s.0 if not",
                       ten->text + 2, ten->text);
    }
}

/* Forms that the grammar would accept, but perhaps not as the writer meant them. */
static void refuse_ambiguity(const statement *line, const token *at) {
    diagnostics *report = line->work->report;
    if (at->kind == '-' && at[-1].kind == '-' && at->where.line != at[-1].where.line) {
        diagnose_error(report, at->where,
                       "the line before also ends with '-'; write the sign once, or use brackets");
    } else if (at[-1].kind == TOKEN_NUMBER && is_raised_point(line, at)) {
        diagnose_error(report, span_between(at[-1].where, at[1].where),
                       "this may be a decimal point or a product; write %s.%s or %s*%s",
                       at[-1].text, at[1].text, at[-1].text, at[1].text);
    } else if (is_whole_number(at) && strncmp(at->text, "10", 2) == 0) {
        refuse_lost_power(line, at);
    }
}

/* Uses of a name whose declaration is faulty should not be reported as well. */
static void salvage_names(const statement *line) {
    const int kind = line->tokens[0].kind;
    if (kind >= TOKEN_HISTORY && kind <= TOKEN_CLAIM) {
        return;
    }
    for (int i = 0; i < line->n_tokens; i++) {
        const token *at = &line->tokens[i];
        if (at->kind != TOKEN_NAME) {
            continue;
        }
        if (i <= 1 || at[1].kind == '=' || at[1].kind == '\'' ||
            (kind != TOKEN_NAME && at[-1].kind == ',')) {
            draft_add_casualty(line->work, at->text);
        }
        if (i == 0 && at->text[0] == 'd') {
            draft_add_casualty(line->work, at->text + 1);
        }
    }
}

void read_spec(draft *work) {
    const token_list list = scan_spec(work->report);
    const token *end = tokens_end(&list);
    for (token *cursor = list.tokens; cursor != end && !diagnostics_overflow(work->report);) {
        statement line = next_statement(work, &cursor, end);
        for (int i = 1; i < line.n_tokens; i++) {
            refuse_ambiguity(&line, &line.tokens[i]);
        }
        /* An unknown character is the better explanation of a bracket out of place. */
        if ((!has_unknown_character(&line) && !brackets_match(&line)) ||
            spec_grammar_parse(&line) != 0) {
            salvage_names(&line);
        }
    }
}
