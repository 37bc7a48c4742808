/* What kind of statement each line of an XPPAUT file is. */
#include "parser/xpp/grammar.h"

#include <string.h>

enum {
    LINE_REFUSED = -1,
    LINE_IGNORED = -2
};

/* XPPAUT tells a directive by its first letters, so "p", "par" and "params" are the same. */
static const struct directive {
    const char *start;
    int kind;
    const char *refusal;
} directives[] = {
    {"p", ODE_PAR, NULL},
    {"n", ODE_CONSTANT, NULL},
    {"i", ODE_INIT, NULL},
    {"a", ODE_AUX, NULL},
    {"gl", ODE_GLOBAL, NULL},
    {"se", LINE_IGNORED, NULL},
    {"on", LINE_IGNORED, NULL},
    {"b", LINE_IGNORED, NULL},
    {"t", ODE_TABLE, NULL},
    {"v", ODE_VOLTERRA, NULL},
    {"w", ODE_WIENER, NULL},
    {"m", LINE_REFUSED, "Markov variables"},
    {"so", ODE_SOLVE, NULL},
    {"sp", ODE_SPECIAL, NULL},
    {"e", LINE_REFUSED, "exports to a compiled library"},
    {"o", LINE_REFUSED, "option files"},
    {0},
};

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static bool is_directive(const token *line) {
    const int next = line[1].kind;
    return line->kind == ODE_NAME && next != ODE_END && !tokens_touch(line, line + 1) &&
           next != '=' && next != '\'' && next != '(' && next != '/';
}

static bool is_done(const token *line) {
    return line->kind == ODE_NAME && (line[1].kind == ODE_END || is_directive(line)) &&
           starts_with("done", line->text);
}

static const struct directive *directive_of(const token *line) {
    for (const struct directive *entry = directives; entry->start != NULL; entry++) {
        if (is_directive(line) && starts_with(line->text, entry->start)) {
            return entry;
        }
    }
    return NULL;
}

static const char *unsupported_function(const char *name) {
    static const char *const functions[][2] = {
        {" ran normal poisson ", "random numbers"},
        {" ishift ", "addresses of variables"},
        {" erfc lgamma besselj bessely besseli ", "special functions"},
    };
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
        if (is_among(functions[i][0], name)) {
            return functions[i][1];
        }
    }
    return NULL;
}

/* The name of the unsupported feature that starts at this token, or NULL. */
static const char *unsupported_feature(const token *line, const token *at) {
    if (at->kind == ODE_INCLUDE) {
        return "included files";
    }
    if (line->kind == ODE_TABLE && at == line + 2 && at->kind == '@') {
        return "tables in two dimensions";
    }
    return at->kind == ODE_NAME && at[1].kind == '(' ? unsupported_function(at->text) : NULL;
}

static void refuse(ode_file *file, const token *at, const char *feature) {
    diagnose_error(file->work->report, at->where, "%s are not supported", feature);
    file->refused = true;
}

static bool is_supported(ode_file *file) {
    const token *line = file->line.tokens;
    for (const token *at = line; at->kind != ODE_END; at++) {
        const char *feature = unsupported_feature(line, at);
        if (feature != NULL) {
            refuse(file, at, feature);
            return false;
        }
    }
    return true;
}

/* u(t)=... is a Volterra equation if it has an integral, and x(t+1)=... a difference equation. */
static bool has_argument_called_t(const token *line) {
    bool found = false;
    for (const token *at = line; at->kind != ODE_END; at++) {
        if (at->kind == ODE_INT || (at == line + 3 && at->kind == '+')) {
            return false;
        }
    }
    for (const token *at = line + 1; line[1].kind == '(' && at->kind != ')'; at++) {
        if (at->kind == ODE_END) {
            return false;
        }
        found |= strcmp(at->text, "t") == 0;
    }
    return found;
}

static void parse_line(ode_file *file) {
    const token *line = file->line.tokens;
    file->time_is_local = has_argument_called_t(line);
    if (ode_grammar_parse(file) == 0) {
        return;
    }
    for (const token *at = line; at->kind != ODE_END; at++) {
        if (at->kind == ODE_NAME && (at == line || at[1].kind == '=')) {
            const char *name = at->text + (at[1].kind == '/' && at->text[0] == 'd');
            draft_add_faulty_name(file->work, ode_name(file, name));
        }
    }
}

static void read_statement(ode_file *file) {
    const token *line = file->line.tokens;
    if (!is_supported(file)) {
        return;
    }
    if (line->kind == ODE_TABLE && line[1].kind == ODE_NAME && line[2].kind != '%' &&
        line[2].kind != ODE_END) {
        ode_read_table_file(file);
        return;
    }
    refuse_ambiguities(&file->line);
    parse_line(file);
}

static void add_comment(ode_file *file, span where) {
    *ARENA_PUSH(file->work->memory, file->comments, file->n_comments) = where;
}

void ode_read_line(ode_file *file) {
    token *line = file->line.tokens;
    const struct directive *directive = directive_of(line);
    if (line->kind == '{' && file->refused) {
        return; /* a row of a Markov variable's table */
    }
    if (line->kind == '@') {
        ode_read_options(file);
    } else if (directive != NULL && directive->kind == LINE_IGNORED) {
        add_comment(file, span_between(line->where, line[file->line.n_tokens].where));
    } else if (directive != NULL && directive->kind == LINE_REFUSED) {
        refuse(file, line, directive->refusal);
    } else {
        line->kind = directive != NULL ? directive->kind : line->kind;
        read_statement(file);
    }
}

static void read_comment(ode_file *file, const token *comment) {
    add_comment(file, comment->where);
    if (strchr(comment->text, '\n') != NULL) {
        diagnose_warning(file->work->report, comment->where,
                         "this comment ends with '\\', so the next line is part of it");
    }
}

/* Takes the line at *cursor, whose '\n' or comment becomes the end of the statement. */
static bool take_line(ode_file *file, token **cursor) {
    statement line = {.work = file->work, .tokens = *cursor};
    while ((*cursor)->kind != '\n') {
        line.n_tokens += (*cursor)++->kind != ODE_COMMENT;
    }
    ++*cursor;
    if (line.tokens[line.n_tokens].kind == ODE_COMMENT) {
        read_comment(file, &line.tokens[line.n_tokens]);
    }
    if (line.n_tokens > 0) {
        statement_close(&line);
    }
    file->line = line;
    return line.n_tokens > 0;
}

static bool closes_block(const token *line) {
    return line->kind == ODE_COMMENT && line->text[strspn(line->text, " ")] == '%';
}

/* The lines from "%[1..9]" to the next "%". */
static void read_block(ode_file *file, token **cursor, const token *end) {
    const token *opening = file->line.tokens;
    statement *lines = NULL;
    int count = 0;
    while (*cursor != end && !closes_block(*cursor)) {
        if (take_line(file, cursor)) {
            *ARENA_PUSH(file->work->memory, lines, count) = file->line;
        }
    }
    ode_range range;
    if (*cursor == end || !ode_read_range(opening, &range) || range.first > range.last) {
        diagnose_error(file->work->report, opening->where,
                       "a block starts with a range such as %%[1..9], and ends with a line %%");
        file->refused = true;
        return;
    }
    *cursor += 2;
    ode_read_block(file, lines, count, range);
}

ode_file read_ode(draft *work) {
    const token_list list = scan_ode(work->report);
    ode_file file = {.work = work};
    for (int i = 0; i < list.n_tokens; i++) {
        const token *at = &list.tokens[i];
        const bool is_call = i > 0 && at[-1].kind != '\n' && at->kind != '\n' && at[1].kind == '(';
        file.uses_heav |= strcmp(at->text, "heav") == 0;
        file.keeps_flr |=
            strcmp(at->text, "floor") == 0 || (strcmp(at->text, "flr") == 0 && !is_call);
    }
    for (token *cursor = list.tokens; cursor != tokens_end(&list);) {
        if (!take_line(&file, &cursor)) {
            continue;
        }
        if (is_done(file.line.tokens) || diagnostics_overflow(work->report)) {
            break;
        }
        if (file.line.tokens->kind == ODE_BLOCK) {
            read_block(&file, &cursor, tokens_end(&list));
        } else {
            ode_read_lines(&file, file.line);
        }
    }
    return file;
}

static const char *list_advice(const token *at) {
    if (at->kind == ODE_NUMBER && at[-1].kind == ',') {
        return "; a decimal takes a point, not a comma";
    }
    return "; this list takes plain numbers, and XPPAUT would misread a formula (use !name=...)";
}

static const char *syntax_advice(const token *line, const token *at) {
    if (line->kind == ODE_PAR || line->kind == ODE_CONSTANT || line->kind == ODE_INIT) {
        return list_advice(at);
    }
    if (at == line || (at == line + 1 && at->kind != '\'')) {
        return "; this line is no XPPAUT statement, and a comment starts with '#'";
    }
    const bool after_value =
        at[-1].kind == ODE_NAME || at[-1].kind == ODE_NUMBER || at[-1].kind == ')';
    if (after_value && (at->kind == ODE_NAME || at->kind == ODE_NUMBER || at->kind == '(')) {
        return "; an operator such as '*' is missing before it";
    }
    if (at->kind == ODE_UNKNOWN && *at->text == '[') {
        return "; its ']' is missing";
    }
    if (at->kind == ODE_END) {
        return after_value ? "; a bracket or an '=' is missing"
                           : "; to continue it, end it with \\";
    }
    return at->kind == ',' && at[-1].kind == ODE_NUMBER ? "; a decimal takes a point" : "";
}

void explain_ode_error(const ode_file *file) {
    diagnostics *report = file->work->report;
    const token *at = &file->line.tokens[file->line.n_read - 1];
    const char *advice = syntax_advice(file->line.tokens, at);
    if (at->kind == ODE_END) {
        diagnose_error(report, at->where, "the line ends too early%s", advice);
    } else {
        diagnose_error(report, at->where, "unexpected '%s'%s", diagnostics_quote(report, at->where),
                       advice);
    }
}
