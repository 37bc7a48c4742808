/* Text that grows. */
#ifndef PARSER_TEXT_BUFFER_H
#define PARSER_TEXT_BUFFER_H

#include "parser/text/arena.h"

#include <stdarg.h>
#include <stdbool.h>

/* Starts as {.memory = &an_arena}, which owns the text. */
typedef struct {
    arena *memory;
    char *text; /* ends with a NUL; NULL before the first write */
    size_t length, capacity;
} buffer;

void buffer_append(buffer *out, const char *bytes, size_t length);
void buffer_puts(buffer *out, const char *text);
void buffer_putc(buffer *out, char byte);
void buffer_printf(buffer *out, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_vprintf(buffer *out, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

/* The text so far; "" before the first write. */
const char *buffer_text(const buffer *out);

/* Appends at most `most` bytes of a file. On failure errno says why. */
bool read_file(const char *path, size_t most, buffer *out);

#endif
