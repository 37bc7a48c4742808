/* A syntax error, told as the slip that most probably caused it. Each rule gives a message or
 * NULL, and may move the place that is shown. */
#include "parser/dde/grammar.h"
#include "parser/dde/reader.h"
#include "parser/text/foreign.h"
#include "parser/text/suggest.h"
#include "parser/text/unicode.h"
#include "parser/tree/builtins.h"

#include <string.h>

typedef struct {
    diagnostics *report;
    arena *memory;
    const token *first;
    const token *at; /* what the grammar could not take */
    const char *expected;
    span where;
} mistake;

static const char *shown(const mistake *slip, const token *word) {
    return diagnostics_quote(slip->report, word->where);
}

static const char *advice_on(const char *sign) {
    static const char *const advice[][2] = {
        {"% // /*", "; a comment starts with '#'"},
        {"&& \u2227", "; write 'and'"},
        {"|", "; write abs(x) for a magnitude, and 'or' between conditions"},
        {"|| \u2228", "; write 'or'"},
        {"! ~ \u00AC", "; write 'not', or '!=' for unequal"},
        {"\\", "; LaTeX is not read, and a line continues after an operator or a comma"},
        {"\u221A", "; write sqrt(...)"},
        {"\u222B", "; write integral(w(s)*x(t - s), s in [a, b])"},
        {"\u2202", "; write an equation as x' = ... or dx/dt = ..."},
        {"?", "; write if(condition, a, b)"},
        {"@", "; the name of an XPPAUT file must end in .ode"},
        {"\uFFFD", "; it was lost when the file was saved, so type it again"},
    };
    for (size_t i = 0; i < sizeof advice / sizeof *advice; i++) {
        if (strstr(advice[i][0], sign) != NULL) {
            return advice[i][1];
        }
    }
    return "";
}

static const char *unknown_character(mistake *slip) {
    if (slip->at->kind != TOKEN_UNKNOWN) {
        return NULL;
    }
    const char *cursor = slip->report->text + slip->where.start;
    const int32_t code = unicode_next(&cursor);
    const char *sign = shown(slip, slip->at);
    if (*sign == '\0') {
        return arena_printf(slip->memory, "unexpected character U+%04X%s", (unsigned)code,
                            code == 0x1B ? "; remove the terminal's colour codes"
                                         : "; it is invisible, so retype this part");
    }
    const char *number = code < 0x80 ? "" : arena_printf(slip->memory, " (U+%04X)", (unsigned)code);
    return arena_printf(slip->memory, "unexpected '%s'%s%s", sign, number, advice_on(sign));
}

/* delay(x, 2) is how XPPAUT, Berkeley Madonna and Modelica write x(t - 2). */
static const char *delay_as_function(mistake *slip) {
    const token *at = slip->at;
    if (at == slip->first || (at->kind != TOKEN_DELAY && at->kind != TOKEN_HISTORY) ||
        at[1].kind != '(') {
        return NULL;
    }
    const bool is_plain =
        at->kind == TOKEN_DELAY && at[2].kind == TOKEN_NAME && at[3].kind == ',' &&
        (at[4].kind == TOKEN_NAME || at[4].kind == TOKEN_NUMBER) && at[5].kind == ')';
    return arena_printf(slip->memory, "'%s' is not a function; write a past value as %s(t - %s)",
                        at->text, is_plain ? shown(slip, at + 2) : "x",
                        is_plain ? shown(slip, at + 4) : "tau");
}

static const char *reserved_word(mistake *slip) {
    const token *word = slip->at;
    const bool is_declared = word->kind == '=' || word->kind == '\'';
    if (is_declared && word == slip->first + 1) {
        word--;
    } else if (word->kind == TOKEN_END || (word != slip->first && ends_operand(word[-1].kind))) {
        return NULL;
    }
    if (word->kind == TOKEN_AND || word->kind == TOKEN_OR) {
        word = word[1].kind == '=' || word[1].kind == '\'' ? word : NULL;
    }
    if (word == NULL || reserved_index(word->text) < 0) {
        return NULL;
    }
    slip->where = word->where;
    return arena_printf(slip->memory, "'%s' is reserved%s and cannot be used as a name", word->text,
                        word->kind == TOKEN_TIME ? " for time" : "");
}

static const char *decimal_comma(mistake *slip) {
    const token *comma = slip->at->kind == ',' ? slip->at : slip->at - 1;
    if (comma == slip->first || comma->kind != ',' || comma[-1].kind != TOKEN_NUMBER ||
        comma[1].kind != TOKEN_NUMBER || !tokens_touch(comma, comma + 1)) {
        return NULL;
    }
    slip->where = span_between(comma[-1].where, comma[1].where);
    const char *whole = shown(slip, comma - 1);
    const char *part = shown(slip, comma + 1);
    if (strchr(whole, '.') != NULL || strchr(part, '.') != NULL) {
        return "a number cannot hold a comma; leave out the marks between thousands, and write "
               "decimals with a point";
    }
    if (strspn(part, "0123456789") == 3 && strcmp(whole, "0") != 0) {
        return arena_printf(slip->memory,
                            "a number cannot hold a comma; write %s%s, or %s.%s for a decimal",
                            whole, part, whole, part);
    }
    return arena_printf(slip->memory, "write a decimal point, not a comma: %s.%s", whole, part);
}

static const char *derivative(mistake *slip) {
    /* In an expression the grammar takes a prime, and then wants a time. */
    const bool follows_prime = slip->at[-1].kind == '\'' && slip->at > slip->first + 2;
    const token *at = slip->at - (follows_prime && slip->at->kind != '\'');
    if (at->kind != '\'') {
        return NULL;
    }
    slip->where = at->where;
    if (at[-1].kind == '\'') {
        return "only first derivatives can be given; for x'' = f, write x' = v and v' = f";
    }
    if (at[-1].kind != TOKEN_NAME) {
        return NULL;
    }
    if (at[1].kind == '=') {
        return "an equation stands on a line of its own, with nothing before it";
    }
    slip->where = span_between(at[-1].where, at->where);
    return "a derivative cannot stand in an expression unless it is delayed; name its right-hand "
           "side with 'let'";
}

static bool starts_operand(int kind) {
    return kind == TOKEN_NAME || kind == TOKEN_ARRAY || kind == TOKEN_NUMBER ||
           kind == TOKEN_TIME || kind == '(';
}

static const char *nearest_keyword(const char *word) {
    suggestion nearest = {.word = word};
    for (int i = 0; starts_statement(TOKEN_PARAM + i); i++) {
        suggestion_consider(&nearest, reserved_words[i]);
    }
    return nearest.best;
}

static const char *unknown_statement(mistake *slip) {
    static const char *const borrowed[][2] = {
        {"par", "param"},   {"parameter", "param"}, {"parameters", "param"},
        {"const", "param"}, {"init", "history"},    {"lag", "delay"},
    };
    if (slip->at != slip->first + 1 || slip->first->kind != TOKEN_NAME) {
        return NULL;
    }
    const char *word = slip->first->text;
    const char *meant = nearest_keyword(word);
    for (size_t i = 0; i < sizeof borrowed / sizeof *borrowed; i++) {
        meant = strcmp(word, borrowed[i][0]) == 0 ? borrowed[i][1] : meant;
    }
    slip->where = slip->first->where;
    return arena_printf(
        slip->memory, "unknown statement '%s'%s", word,
        suggestion_text(slip->memory, meant, "; an equation reads x' = ..., a comment # ..."));
}

static const char *wrong_form(mistake *slip) {
    const token *first = slip->first;
    const token *at = slip->at;
    if (first->kind == TOKEN_DOMAIN &&
        (at[-1].kind == TOKEN_IN || at == first + 2 || at->kind == ')')) {
        return "write a domain as 'domain x in [0, inf]'";
    }
    if (first->kind == TOKEN_INDEX) {
        return "write an index as 'index i in 1:n', or 'index i, j in 1:n cyclic'";
    }
    if (first->kind == TOKEN_NAME && first[1].kind == '/' && at < first + 4) {
        return "write an equation as x' = ... or dx/dt = ...";
    }
    if (first->kind == TOKEN_CLAIM && at->kind == TOKEN_NAME && strstr(at->text, "critical")) {
        return arena_printf(slip->memory, "a comma is missing before '%s'", at->text);
    }
    return NULL;
}

/* What follows the 2 in 2 x 10^3, 2x10^3 and Fortran's 2D-3. */
static bool starts_exponent(const token *at) {
    if (strcmp(at->text, "D") == 0) {
        return tokens_touch(at - 1, at) && (at[1].kind == '-' || at[1].kind == '+') &&
               tokens_touch(at, at + 1) && at[2].kind == TOKEN_NUMBER;
    }
    return strcmp(at->text, "x10") == 0 ||
           (strcmp(at->text, "x") == 0 && at[1].kind == TOKEN_NUMBER &&
            strcmp(at[1].text, "10") == 0);
}

/* Operands side by side, where advice to multiply them would give a wrong value. */
static const char *no_product(mistake *slip) {
    const token *at = slip->at;
    const token *before = at - 1;
    if (before->kind == ')' && at->kind == TOKEN_NUMBER && tokens_touch(before, at)) {
        return arena_printf(slip->memory, "an operator is missing; write (...)^%s or (...)*%s",
                            at->text, at->text);
    }
    if (before->kind != TOKEN_NUMBER) {
        return NULL;
    }
    /* Only a fraction such as ½ folds to a bracket and digits that all come from one place. */
    if (at->kind == '(' && at[1].kind == TOKEN_NUMBER && at[1].where.start == at->where.start) {
        return "write a mixed number as a decimal, or as a sum in brackets";
    }
    if (at->kind == TOKEN_NAME && tokens_touch(before, at) && is_imaginary_unit(at->text)) {
        return arena_printf(
            slip->memory,
            "an operator is missing; for a product write %s*%s. If %s is the imaginary unit: %s",
            shown(slip, before), at->text, at->text, COMPLEX_ADVICE);
    }
    return at->kind == TOKEN_NAME && starts_exponent(at)
               ? "write a power of ten as in 2e-3 or 2*10^-3, and a product with '*'"
               : NULL;
}

static const char *missing_operator(mistake *slip) {
    const token *at = slip->at;
    const token *before = at - 1;
    if (!ends_operand(before->kind) || !starts_operand(at->kind) ||
        strstr(slip->expected, "'='") != NULL || strstr(slip->expected, "'in'") != NULL) {
        return NULL;
    }
    if (at->kind == TOKEN_NAME && (at[1].kind == '=' || at[1].kind == '\'')) {
        return arena_printf(slip->memory, "%s is missing before '%s'",
                            at[1].kind == '\''                      ? "an operator or a new line"
                            : strstr(slip->expected, "':'") != NULL ? "a colon"
                                                                    : "a comma",
                            at->text);
    }
    if (before->kind == TOKEN_NAME && builtin_named(before->text) != NULL && at->kind != '(') {
        return arena_printf(slip->memory,
                            "an operator or a bracket is missing; write %s(%s) or %s*%s",
                            before->text, shown(slip, at), before->text, shown(slip, at));
    }
    if (before->kind == TOKEN_NUMBER && at->kind == TOKEN_NUMBER) {
        return "two numbers stand side by side; join their digits, or put an operator between";
    }
    if (at->kind == '(' && before[-1].kind == '^' && at[1].kind == TOKEN_TIME) {
        return "write the power after the time, as in x(t - tau)^2, or put '*' before the bracket";
    }
    return arena_printf(slip->memory, "an operator is missing; for a product write %s*%s",
                        before->kind == ')' ? "(...)" : shown(slip, before),
                        at->kind == '(' ? "(...)" : shown(slip, at));
}

static bool compares(int kind) {
    return kind == '<' || kind == '>' || (kind >= TOKEN_LESS_EQUAL && kind <= TOKEN_NOT_EQUAL);
}

static const char *misplaced_sign(mistake *slip) {
    const int kind = slip->at->kind;
    if (kind == ';') {
        return "';' does not separate anything; use a comma or a new line";
    }
    if (!ends_operand(slip->at[-1].kind) || strstr(slip->expected, "'='") != NULL) {
        return NULL;
    }
    if (kind == '=' && slip->first->kind == TOKEN_AT && slip->at == slip->first + 2) {
        return "give only the time, as in 'at 12: x = x + 1'";
    }
    if (kind == '=') {
        return "unexpected '='; to compare write '==', and give each name its own value";
    }
    if (compares(kind) && slip->first->kind != TOKEN_DOMAIN) {
        return "comparisons cannot be chained; write 'a < b and b < c'";
    }
    return NULL;
}

static const char *bad_start(mistake *slip) {
    if (slip->at != slip->first) {
        return NULL;
    }
    const int kind = slip->at->kind;
    const bool is_operator =
        kind == '+' || kind == '-' || kind == '*' || kind == '/' || kind == '=';
    return arena_printf(slip->memory, "a statement cannot start with '%s'%s", shown(slip, slip->at),
                        is_operator ? "; to continue a line, end it with the operator" : "");
}

static const char *unexpected(mistake *slip) {
    if (slip->at->kind == TOKEN_END) {
        return arena_printf(slip->memory, "expected %s after '%s'", slip->expected,
                            shown(slip, slip->at - 1));
    }
    const char *found = shown(slip, slip->at);
    return arena_printf(slip->memory, "expected %s%s%s%s", slip->expected,
                        *found == '\0' ? "" : ", not '", found, *found == '\0' ? "" : "'");
}

void explain_syntax_error(const statement *line, int position, const char *expected) {
    /* Those after bad_start may look at the token before. */
    static const char *(*const rules[])(mistake *) = {
        unknown_character, delay_as_function, reserved_word,     bad_start,
        decimal_comma,     derivative,        unknown_statement, wrong_form,
        no_product,        missing_operator,  misplaced_sign,    unexpected};
    const token *at = &line->tokens[position];
    mistake slip = {line->work->report, line->work->memory, line->tokens, at, expected, at->where};
    const char *message = NULL;
    for (size_t i = 0; message == NULL; i++) {
        message = rules[i](&slip);
    }
    diagnose_error(slip.report, slip.where, "%s", message);
}
