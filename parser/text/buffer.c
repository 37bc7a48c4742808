#include "parser/text/buffer.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* Makes room for `extra` bytes and a NUL, and gives the place to write them. */
static char *reserve(buffer *out, size_t extra) {
    const size_t needed = out->length + extra + 1;
    if (out->text == NULL || needed > out->capacity) {
        out->capacity = needed > 2 * out->capacity ? needed : 2 * out->capacity;
        char *larger = arena_alloc(out->memory, out->capacity, 1);
        memcpy(larger, buffer_text(out), out->length);
        out->text = larger;
    }
    return out->text + out->length;
}

void buffer_append(buffer *out, const char *bytes, size_t length) {
    char *end = reserve(out, length);
    memcpy(end, bytes, length);
    end[length] = '\0';
    out->length += length;
}

void buffer_puts(buffer *out, const char *text) {
    buffer_append(out, text, strlen(text));
}

void buffer_putc(buffer *out, char byte) {
    buffer_append(out, &byte, 1);
}

void buffer_vprintf(buffer *out, const char *format, va_list arguments) {
    char brief[256];
    va_list again;
    va_copy(again, arguments);
    const int measured = vsnprintf(brief, sizeof brief, format, again);
    va_end(again);
    const size_t length = measured < 0 ? 0 : (size_t)measured;
    if (length < sizeof brief) {
        buffer_append(out, brief, length);
        return;
    }
    (void)vsnprintf(reserve(out, length), length + 1, format, arguments);
    out->length += length;
}

void buffer_printf(buffer *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(out, format, arguments);
    va_end(arguments);
}

const char *buffer_text(const buffer *out) {
    return out->text == NULL ? "" : out->text;
}

bool read_file(const char *path, size_t most, buffer *out) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        return false;
    }
    char block[BUFSIZ];
    for (size_t got = 1; got > 0 && most > 0; most -= got) {
        got = fread(block, 1, most < sizeof block ? most : sizeof block, file);
        buffer_append(out, block, got);
    }
    const int error = ferror(file) ? errno : 0;
    (void)fclose(file);
    errno = error;
    return error == 0;
}
