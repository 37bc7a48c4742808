/* Formulas are set token by token and in line, so that TeX can break a long one. */
#include "presentation/output/latex.h"

#include "base/core/prose.h"
#include "common/cyrillic.h"
#include "common/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

static const char DIGITS[] = "0123456789";

/* Writes one character, in text or in a formula, and gives its length. */
static size_t write_character(FILE *out, const char *at) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)at, -1, &code);
    if (size == 1 && (isalnum(code) || strchr(" .,;:'()[]+-/=!?", code))) {
        fputc(code, out);
    } else if (size == 1 && isprint(code)) {
        fprintf(out, "\\texttt{\\char%d}", code);
    } else if (dde_greek_name(at)) {
        fprintf(out, "\\ensuremath{\\%s}", dde_greek_name(at));
    } else if (dde_cyrillic_glyph(code)) {
        fprintf(out, DDE_CYRILLIC_FORMAT, dde_cyrillic_glyph(code), at);
    } else {
        fprintf(out, "\\texttt{<%04X>}", size > 0 ? (unsigned)code : 0xFFFDU);
    }
    return size > 0 ? (size_t)size : 1;
}

static void write_characters(FILE *out, const char *at, const char *end) {
    while (at < end) {
        at += write_character(out, at);
    }
}

static bool is_in_name(char c) {
    return isalnum((unsigned char)c) || c == '_' || (c & 0x80);
}

/* Final digits are a subscript, and a word before a bracket is upright. */
static const char *write_name(FILE *out, const char *at) {
    const char *end = at;
    while (is_in_name(*end)) {
        end++;
    }
    const char *digits = end;
    while (isdigit((unsigned char)digits[-1])) {
        digits--;
    }
    const size_t length = (size_t)(digits - at);
    if (dde_greek_letter(at, length)) {
        fprintf(out, "{\\%.*s}", (int)length, at);
    } else if (length == 3 && strncmp(at, "inf", 3) == 0) {
        fputs("{\\infty}", out);
    } else {
        const bool is_call = length > 2 && *end == '(' && end[1] != 't';
        fputs(length == 1 ? "{" : is_call ? "\\mathrm{" : "\\mathit{", out);
        write_characters(out, at, digits);
        fputc('}', out);
    }
    if (digits < end) {
        fprintf(out, "_{%.*s}", (int)(end - digits), digits);
    }
    return end;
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
    return end + 2 + strspn(end + 2, DIGITS);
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
    return is_in_name(*at) ? write_name(out, at) : at + write_character(out, at);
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
