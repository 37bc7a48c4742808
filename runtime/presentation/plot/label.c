/* Text for gnuplot. Whatever a name holds, it stays text and is never run. */
#include "presentation/plot/script.h"

#include "common/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

/* A quote is joined on by its code. gnuplot 5.4 misreads a doubled one that follows another quote,
 * and expands macros after a lone one, even if that stands in double quotes. */
static void put_literal(FILE *out, char byte) {
    if (byte == '\'') {
        fputs("'.\"\\047\".'", out);
    } else {
        fputc(iscntrl((unsigned char)byte) ? ' ' : byte, out);
    }
}

void dde_write_quoted(FILE *out, const char *text) {
    fputc('\'', out);
    for (; text && *text; text++) {
        put_literal(out, *text);
    }
    fputc('\'', out);
}

static void put_enhanced(FILE *out, const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        if (strchr("^_@&~{}\\", text[i])) {
            fputc('\\', out);
        }
        put_literal(out, text[i]);
    }
}

static bool is_letter(char byte) {
    return isalpha((unsigned char)byte) || (unsigned char)byte > 127;
}

/* Writes the name at `text` and returns its length. */
static size_t put_name(FILE *out, const char *text) {
    size_t stem = 0;
    while (is_letter(text[stem])) {
        stem++;
    }
    size_t length = stem;
    while (is_letter(text[length]) || isdigit((unsigned char)text[length]) || text[length] == '_') {
        length++;
    }
    const char *greek = dde_greek_letter(text, stem);
    const size_t index = stem + (text[stem] == '_');
    const bool has_index =
        index < length && (greek || stem <= 2 || isdigit((unsigned char)text[index]));
    put_enhanced(out, greek ? greek : text, greek ? strlen(greek) : stem);
    const size_t inner = text[length] == '[' ? strspn(text + length + 1, "0123456789-, ") : 0;
    const bool is_element = inner > 0 && text[length + 1 + inner] == ']';
    put_enhanced(out, text + stem, has_index ? 0 : length - stem);
    if (has_index || is_element) {
        fputs("_{", out);
        put_enhanced(out, text + index, has_index ? length - index : 0);
        fputs(has_index && is_element ? ", " : "", out);
        put_enhanced(out, text + length + is_element, is_element ? inner : 0);
        fputc('}', out);
    }
    return is_element ? length + inner + 2 : length;
}

void dde_write_label(FILE *out, const char *text) {
    fputc('\'', out);
    for (const char *at = text; at && *at;) {
        /* The e of 1e6 starts no name. */
        if (is_letter(*at) && (at == text || !isdigit((unsigned char)at[-1]))) {
            at += put_name(out, at);
        } else {
            put_enhanced(out, at++, 1);
        }
    }
    fputc('\'', out);
}
