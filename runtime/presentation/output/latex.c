/* Prose holds a formula as text in the notation of a spec. It is set here token by token and in
 * line, with no fraction stacked, so that TeX can break a long one. */
#include "presentation/output/latex.h"

#include "base/core/prose.h"
#include "base/formula/operations.h"
#include "common/latex.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum {
    LONGEST_NAME = 255 /* in bytes: more than a spec allows, with four indices */
};

/* Writes one character, in text or in a formula, and gives its length. */
static size_t write_character(FILE *out, const char *at) {
    const utf8proc_ssize_t size =
        utf8proc_iterate((const utf8proc_uint8_t *)at, -1, &(utf8proc_int32_t){0});
    const size_t length = size > 0 ? (size_t)size : 1;
    if (size == 1 && (isalnum((unsigned char)*at) || strchr(" .,;:'()[]+-/=!?", *at))) {
        fputc(*at, out);
    } else {
        char letter[sizeof(utf8proc_int32_t) + 1] = "", latex[DDE_LATEX_ROOM(sizeof letter)];
        dde_latex_letters(latex, memcpy(letter, at, length));
        fprintf(out, "\\ensuremath{%s}", latex);
    }
    return length;
}

/* With the indices of an element, as in m[1, 2]. */
static size_t name_length(const char *at) {
    size_t length = 0;
    while (isalnum((unsigned char)at[length]) || at[length] == '_' || (at[length] & 0x80)) {
        length++;
    }
    const size_t indices =
        length > 0 && at[length] == '[' ? strspn(at + length + 1, "0123456789-, ") : 0;
    return indices > 0 && at[length + 1 + indices] == ']' ? length + indices + 2 : length;
}

static bool is_function(const char *name) {
    bool found = false;
    for (int op = 0; op < DDE_FIRST_PRIVATE_OP; op++) {
        found |= dde_operations[op].name && strcmp(name, dde_operations[op].name) == 0;
    }
    return found;
}

static const char *write_name(FILE *out, const char *at) {
    const size_t length = name_length(at);
    char name[LONGEST_NAME + 1], parts[LONGEST_NAME + 2], latex[DDE_LATEX_ROOM(LONGEST_NAME)];
    snprintf(name, sizeof name, "%.*s", (int)length, at);
    if (at[length] == '(' && is_function(name)) {
        dde_latex_word(latex, "mathrm", name);
    } else {
        dde_latex_name(latex, dde_split_name(name, parts));
    }
    fputs(strcmp(name, "inf") == 0 ? "{\\infty}" : latex, out);
    return at + length;
}

static const char *write_number(FILE *out, const char *at) {
    const char *end = at + strspn(at, "0123456789.");
    const bool has_exponent =
        *end == 'e' && (end[1] == '-' || end[1] == '+') && isdigit((unsigned char)end[2]);
    if (!has_exponent) {
        fprintf(out, "%.*s", (int)(end - at), at);
        return end;
    }
    if (end - at > 1 || *at != '1') {
        fprintf(out, "%.*s{\\times}", (int)(end - at), at);
    }
    fprintf(out, "10^{%ld}", strtol(end + 1, NULL, 10));
    return end + 2 + strspn(end + 2, "0123456789");
}

static const char *write_token(FILE *out, const char *at);

/* One token, or all within a pair of brackets. */
static const char *write_exponent(FILE *out, const char *at) {
    const bool is_group = *at == '(';
    fputs("^{", out);
    at += is_group;
    for (int depth = 0; *at && (*at != ')' || depth > 0);) {
        depth += (*at == '(') - (*at == ')');
        at = write_token(out, at);
        if (!is_group) {
            break;
        }
    }
    at += is_group && *at == ')';
    fputs(*at == '^' ? "}{}" : "}", out);
    return at;
}

static const char *write_token(FILE *out, const char *at) {
    static const char *const SIGNS[][2] = {
        {"<=", "\\le "}, {">=", "\\ge "},         {"==", "="}, {"<", "<"}, {">", ">"},
        {"*", "\\,"},    {", ", ",\\allowbreak "}};
    if (*at == '*' && isdigit((unsigned char)at[1])) {
        fputs("\\cdot ", out);
        return at + 1;
    }
    for (size_t k = 0; k < sizeof SIGNS / sizeof *SIGNS; k++) {
        if (strncmp(at, SIGNS[k][0], strlen(SIGNS[k][0])) == 0) {
            fputs(SIGNS[k][1], out);
            return at + strlen(SIGNS[k][0]);
        }
    }
    if (isdigit((unsigned char)*at)) {
        return write_number(out, at);
    }
    if (*at == '^') {
        return write_exponent(out, at + 1);
    }
    return name_length(at) > 0 ? write_name(out, at) : at + write_character(out, at);
}

void dde_latex_text(FILE *out, const char *prose) {
    dde_pool scratch = {0};
    while (*prose) {
        const dde_phrase phrase = dde_spell_next(&scratch, DDE_SHELL, &prose);
        const bool is_formula = phrase.type == DDE_PHRASE_FORMULA;
        fputs(phrase.type == DDE_PHRASE_WORDS ? "" : is_formula ? "\\(" : "\\texttt{", out);
        for (const char *at = phrase.text; *at;) {
            at = is_formula ? write_token(out, at) : at + write_character(out, at);
        }
        fputs(phrase.type == DDE_PHRASE_WORDS ? "" : is_formula ? "\\)" : "}", out);
    }
    dde_pool_free(&scratch);
}
