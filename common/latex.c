#include "common/latex.h"

#include "common/cyrillic.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

enum {
    REPLACEMENT_CHARACTER = 0xFFFD
};

/* The Latin-1 letters that the standard fonts can build: all but eth and thorn. */
static bool is_accented(int code) {
    const int lower = code | 0x20;
    return code >= 0xC0 && code <= 0xFF && lower != 0xF0 && lower != 0xF7 && lower != 0xFE;
}

/* Gives the length written. A letter that no font has is shown by its code point. */
static int write_letter(char *room, const char *at, int code) {
    if (code < 0x80 && (isalnum(code) || code == '.' || code == ',')) {
        return sprintf(room, "%c", code);
    }
    if (code >= ' ' && code < 0x7F) {
        return sprintf(room, code == '_' || code == ' ' ? "\\%c" : "\\texttt{\\char%d}", code);
    }
    if (dde_greek_name(at)) {
        return sprintf(room, "{\\%s}", dde_greek_name(at));
    }
    if (dde_cyrillic_glyph(code)) {
        return sprintf(room, "\\cyrillic{%s}{%.2s}", dde_cyrillic_glyph(code), at);
    }
    return is_accented(code) ? sprintf(room, "\\textit{%.2s}", at)
                             : sprintf(room, "\\langle\\mathtt{%04X}\\rangle ", (unsigned)code);
}

char *dde_latex_letters(char *room, const char *text) {
    *room = '\0';
    while (*text) {
        utf8proc_int32_t code = 0;
        const utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)text, -1, &code);
        room += write_letter(room, text, size > 0 ? code : REPLACEMENT_CHARACTER);
        text += size > 0 ? size : 1;
    }
    return room;
}

char *dde_latex_word(char *room, const char *font, const char *text) {
    return stpcpy(dde_latex_letters(room + sprintf(room, "\\%s{", font), text), "}");
}

/* A stem or a subscript. Indices such as the 3_12 of A_3_12 are separated by commas. */
static char *write_part(char *room, const char *text, const char *font_of_words) {
    const size_t length = strlen(text);
    const char *greek = length == 2 ? dde_greek_name(text) : NULL;
    if (greek || dde_greek_letter(text, length)) {
        return room + sprintf(room, "\\%s", greek ? greek : text);
    }
    if (length == 1) {
        return dde_latex_letters(room, text);
    }
    if (text[0] == '_' || strspn(text, "0123456789_,-") < length) {
        return dde_latex_word(room, font_of_words, text);
    }
    for (; *text; text++) {
        room += sprintf(room, "%c", *text == '_' ? ',' : *text);
    }
    return room;
}

char *dde_latex_name(char *room, dde_name_parts name) {
    char *end = write_part(room, name.stem, "mathit");
    return name.subscript ? stpcpy(write_part(stpcpy(end, "_{"), name.subscript, "mathrm"), "}")
                          : end;
}
