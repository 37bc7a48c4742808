/* Errors and warnings about one spec, collected and then shown in the order of the text. */
#ifndef PARSER_TEXT_DIAGNOSTICS_H
#define PARSER_TEXT_DIAGNOSTICS_H

#include "parser/text/buffer.h"

#include <stdbool.h>

/* Bytes [start, end) of the decoded text. A line of 0 stands for the file as a whole. */
typedef struct {
    int start, end;
    int line;
} span;

/* Starts as {.memory = &an_arena}. parse_spec() sets the file and the text. */
typedef struct {
    arena *memory;
    const char *file;
    const char *text; /* UTF-8, with lines ended by \n */
    int n_errors, n_warnings;
    int n_items;
    struct diagnostic *items;
} diagnostics;

/* A message starts in lower case and has no full stop. A repeat at the same place is dropped. */
void diagnose_error(diagnostics *report, span where, const char *format, ...) PRINTF_LIKE(3, 4);
void diagnose_warning(diagnostics *report, span where, const char *format, ...) PRINTF_LIKE(3, 4);

void diagnose_verror(diagnostics *report, span where, const char *format, va_list arguments)
    PRINTF_LIKE(3, 0);

/* True once further errors would not be shown, so that there is no use in looking for them. */
bool diagnostics_overflow(const diagnostics *report);

/* Everything so far, each as "file:line:column: error: message", the line and a caret; or "". */
const char *diagnostics_text(const diagnostics *report);

/* The first error, or else the first warning, without its place; NULL if there is none. */
const char *diagnostics_first(const diagnostics *report);

/* The text of a span on one line, without comments, and cut short if it is long. */
const char *diagnostics_quote(const diagnostics *report, span where);
const char *diagnostics_quote_whole(const diagnostics *report, span where);

#endif
