#include "words.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Its bytes are R's to free, so an error may jump over it. */
typedef struct {
    const char *option;
    SEXP refuse;
    char *bytes;
    size_t length, room;
} word;

static void add(word *w, const char *text) {
    const size_t more = strlen(text);
    if (w->length + more >= w->room) {
        w->room = 2 * (w->length + more) + 64;
        char *larger = R_alloc(w->room, 1);
        w->bytes = w->bytes ? memcpy(larger, w->bytes, w->length) : larger;
    }
    memcpy(w->bytes + w->length, text, more + 1);
    w->length += more;
}

static const char *text_at(SEXP texts, R_xlen_t i) {
    SEXP text = Rf_isNull(texts) ? R_BlankString : STRING_ELT(texts, i);
    return Rf_getCharCE(text) == CE_LATIN1 ? Rf_translateCharUTF8(text) : CHAR(text);
}

static bool is_among(const char *name, const char *const *names) {
    while (*names && strcmp(*names, name) != 0) {
        names++;
    }
    return *names;
}

#define IS_AMONG(name, ...) is_among(name, (const char *const[]){__VA_ARGS__, NULL})

static void refuse(const word *w, SEXP value) {
    SEXP quoted = PROTECT(Rf_lang2(Rf_install("quote"), value));
    Rf_eval(PROTECT(Rf_lang3(w->refuse, PROTECT(Rf_mkString(w->option)), quoted)), R_BaseEnv);
    UNPROTECT(3);
}

static void add_number(word *w, double number) {
    char digits[32];
    snprintf(digits, sizeof digits, "%.15g", number);
    if (strtod(digits, NULL) != number) {
        snprintf(digits, sizeof digits, "%.17g", number);
    }
    char *comma = strchr(digits, ','); /* of a locale */
    if (comma) {
        *comma = '.';
    }
    add(w, digits);
}

/* A date or the like is no number. */
static void add_element(word *w, SEXP values, R_xlen_t i) {
    const bool is_integer = TYPEOF(values) == INTSXP && INTEGER(values)[i] != NA_INTEGER;
    const bool is_plain = !Rf_isObject(values);
    if (TYPEOF(values) == STRSXP && STRING_ELT(values, i) != NA_STRING) {
        const bool is_path = IS_AMONG(w->option, "data", "history", "output", "plot", "save");
        add(w, is_path ? R_ExpandFileName(text_at(values, i)) : text_at(values, i));
    } else if (is_integer && Rf_isFactor(values)) {
        add(w, text_at(Rf_getAttrib(values, R_LevelsSymbol), INTEGER(values)[i] - 1));
    } else if (is_integer && is_plain) {
        add_number(w, INTEGER(values)[i]);
    } else if (TYPEOF(values) == REALSXP && is_plain && !isnan(REAL(values)[i])) {
        add_number(w, REAL(values)[i]);
    } else {
        refuse(w, values);
    }
}

static void add_range(word *w, SEXP values) {
    for (R_xlen_t i = 0; i < Rf_xlength(values); i++) {
        add(w, i > 0 ? ":" : "");
        add_element(w, values, i);
    }
}

/* Elsewhere the name of a number is a leftover, as from quantile(). */
static void add_items(word *w, SEXP value) {
    const bool has_keys = !Rf_isNumeric(value) || IS_AMONG(w->option, "set", "at", "sd", "history");
    SEXP keys = has_keys ? Rf_getAttrib(value, R_NamesSymbol) : R_NilValue;
    for (R_xlen_t i = 0; i < Rf_xlength(value); i++) {
        add(w, i > 0 ? "," : "=");
        add(w, text_at(keys, i));
        add(w, *text_at(keys, i) ? "=" : "");
        if (TYPEOF(value) == VECSXP) {
            add_range(w, VECTOR_ELT(value, i));
        } else {
            add_element(w, value, i);
        }
    }
}

static bool is_truth(SEXP value, int truth) {
    return Rf_isLogical(value) && XLENGTH(value) == 1 && LOGICAL(value)[0] == truth;
}

static SEXP word_for(word *w, SEXP value) {
    add(w, "--");
    add(w, w->option);
    for (char *at = w->bytes; (at = strpbrk(at, "_."));) {
        *at = '-';
    }
    if (!*w->option || !Rf_isVector(value)) {
        refuse(w, value);
    } else if (is_truth(value, TRUE)) {
        add(w, strcmp(w->option, "plot") == 0 ? "=-" : "");
    } else {
        add_items(w, value);
    }
    return Rf_mkChar(w->bytes);
}

SEXP words_for(SEXP command, SEXP options, SEXP refuse_value) {
    SEXP words = PROTECT(Rf_allocVector(STRSXP, 1 + Rf_xlength(options)));
    SET_STRING_ELT(words, 0, Rf_asChar(command));
    R_xlen_t count = 1;
    for (R_xlen_t i = 0; i < Rf_xlength(options); i++) {
        SEXP value = VECTOR_ELT(options, i);
        word w = {.option = text_at(Rf_getAttrib(options, R_NamesSymbol), i),
                  .refuse = refuse_value};
        if (Rf_xlength(value) > 0 && !is_truth(value, FALSE)) {
            SET_STRING_ELT(words, count++, word_for(&w, value));
        }
    }
    words = Rf_xlengthgets(words, count);
    UNPROTECT(1);
    return words;
}
