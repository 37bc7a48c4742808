#include "parser/text/diagnostics.h"

#include "parser/text/unicode.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_SHOWN = 100,    /* errors, and as many warnings */
    CONTEXT_BYTES = 100, /* of a long line, on each side of the place */
    QUOTE_BYTES = 60
};

struct diagnostic {
    span where;
    int serial;
    const char *severity;
    const char *message;
    const char *format;
};

/* The elements of an array have one fault at one place, but each in its own words. */
static bool is_repeat(const diagnostics *report, span where, const char *format,
                      const char *message) {
    for (int i = 0; i < report->n_items; i++) {
        const struct diagnostic *item = &report->items[i];
        const bool is_alike = item->format == format && item->where.end == where.end;
        if (item->where.start == where.start && (is_alike || strcmp(item->message, message) == 0)) {
            return true;
        }
    }
    return false;
}

PRINTF_LIKE(4, 0)
static void add(diagnostics *report, bool is_error, span where, const char *format,
                va_list arguments) {
    int *count = is_error ? &report->n_errors : &report->n_warnings;
    if (*count < MOST_SHOWN) {
        buffer message = {.memory = report->memory};
        buffer_vprintf(&message, format, arguments);
        if (is_repeat(report, where, format, message.text)) {
            return;
        }
        const struct diagnostic item = {where, report->n_items, is_error ? "error" : "warning",
                                        message.text, format};
        *ARENA_PUSH(report->memory, report->items, report->n_items) = item;
    }
    ++*count;
}

void diagnose_error(diagnostics *report, span where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add(report, true, where, format, arguments);
    va_end(arguments);
}

void diagnose_verror(diagnostics *report, span where, const char *format, va_list arguments) {
    add(report, true, where, format, arguments);
}

void diagnose_warning(diagnostics *report, span where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add(report, false, where, format, arguments);
    va_end(arguments);
}

bool diagnostics_overflow(const diagnostics *report) {
    return report->n_errors > MOST_SHOWN;
}

static const char *character_start(const char *at) {
    while (unicode_continues(*at)) {
        at--;
    }
    return at;
}

/* Copies text as a terminal can safely show it, and gives its width in columns. */
static int put_visible(buffer *out, const char *from, const char *to) {
    int width = 0;
    while (from < to) {
        const int32_t code = unicode_next(&from);
        const int32_t shown = unicode_is_control(code) ? ' ' : code;
        unicode_put(out, shown);
        width += utf8proc_charwidth(shown);
    }
    return width;
}

static void put_excerpt(buffer *out, const char *line, const char *start, const char *end) {
    const char *line_end = start + strcspn(start, "\n");
    const char *from = start - line > CONTEXT_BYTES ? character_start(start - CONTEXT_BYTES) : line;
    const char *to =
        line_end - start > CONTEXT_BYTES ? character_start(start + CONTEXT_BYTES) : line_end;
    const char *marked_end = end < to ? end : to;
    const char *margin = from == line ? "  " : "  ...";
    buffer_puts(out, margin);
    const int indent = (int)strlen(margin) + put_visible(out, from, start);
    const int width = put_visible(out, start, marked_end);
    put_visible(out, marked_end, to);
    buffer_printf(out, "%s\n%*s^", to == line_end ? "" : "...", indent, "");
    for (int i = 1; i < width; i++) {
        buffer_putc(out, '~');
    }
    buffer_putc(out, '\n');
}

static void put_item(buffer *out, const diagnostics *report, const struct diagnostic *item) {
    if (item->where.line == 0) {
        buffer_printf(out, "%s: %s: %s\n", report->file, item->severity, item->message);
        return;
    }
    const char *start = report->text + item->where.start;
    const char *line = start;
    int column = 1;
    while (line > report->text && line[-1] != '\n') {
        column += !unicode_continues(*--line);
    }
    buffer_printf(out, "%s:%d:%d: %s: %s\n", report->file, item->where.line, column, item->severity,
                  item->message);
    put_excerpt(out, line, start, report->text + item->where.end);
}

static int by_place(const void *left, const void *right) {
    const struct diagnostic *a = left;
    const struct diagnostic *b = right;
    return a->where.start != b->where.start ? a->where.start - b->where.start
                                            : a->serial - b->serial;
}

static void put_remainder(buffer *out, const char *file, int count, const char *noun) {
    if (count > MOST_SHOWN) {
        buffer_printf(out, "%s: there are more %s than the %d shown\n", file, noun, MOST_SHOWN);
    }
}

const char *diagnostics_text(const diagnostics *report) {
    buffer out = {.memory = report->memory};
    if (report->n_items > 0) {
        qsort(report->items, (size_t)report->n_items, sizeof *report->items, by_place);
    }
    for (int i = 0; i < report->n_items; i++) {
        put_item(&out, report, &report->items[i]);
    }
    put_remainder(&out, report->file, report->n_errors, "errors");
    put_remainder(&out, report->file, report->n_warnings, "warnings");
    return buffer_text(&out);
}

const char *diagnostics_first(const diagnostics *report) {
    for (int i = 0; i < report->n_items; i++) {
        if (report->n_errors == 0 || strcmp(report->items[i].severity, "error") == 0) {
            return report->items[i].message;
        }
    }
    return NULL;
}

static const char *one_line(const diagnostics *report, span where, size_t most_bytes) {
    buffer out = {.memory = report->memory};
    const char *at = report->text + where.start;
    const char *end = report->text + where.end;
    bool after_space = false;
    while (at < end && out.length < most_bytes) {
        const int32_t code = unicode_next(&at);
        if (code == '#') {
            at += strcspn(at, "\n");
        } else if (code == ' ' || unicode_is_control(code)) {
            after_space = out.length > 0;
        } else {
            buffer_puts(&out, after_space ? " " : "");
            unicode_put(&out, code);
            after_space = false;
        }
    }
    buffer_puts(&out, at < end ? "..." : "");
    return out.text;
}

const char *diagnostics_quote(const diagnostics *report, span where) {
    return one_line(report, where, QUOTE_BYTES);
}

const char *diagnostics_quote_whole(const diagnostics *report, span where) {
    return one_line(report, where, SIZE_MAX);
}
