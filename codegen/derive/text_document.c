#include "codegen/derive/document.h"

#include <string.h>

enum {
    COLUMNS = 96,
    WIDEST_ALIGNED = 44
};

static int columns(const char *text, size_t length) {
    int count = 0;
    for (size_t i = 0; i < length; i++) {
        count += ((unsigned char)text[i] & 0xC0) != 0x80;
    }
    return count;
}

static int columns_of(const char *text) {
    return columns(text, strlen(text));
}

static void pad(document *page, const char *text, int width) {
    const int missing = width - columns_of(text);
    buffer_printf(&page->out, "%s%*s", text, missing > 0 ? missing : 0, "");
}

static void begin(document *page, const char *file) {
    buffer_printf(&page->out, "Derivation for %s\n", file);
}

static void heading(document *page, const char *title) {
    buffer_printf(&page->out, "\n\n%s\n", title);
    for (int i = columns_of(title); i > 0; i--) {
        buffer_putc(&page->out, '-');
    }
    buffer_putc(&page->out, '\n');
}

static void paragraph(document *page, const char *sentences) {
    int column = 0;
    for (const char *word = sentences; *word; word += strspn(word, " ")) {
        const size_t length = strcspn(word, " ");
        const bool starts_line = column == 0 || column + columns(word, length) > COLUMNS;
        buffer_putc(&page->out, starts_line ? '\n' : ' ');
        buffer_append(&page->out, word, length);
        column = (starts_line ? 0 : column) + columns(word, length) + 1;
        word += length;
    }
    buffer_putc(&page->out, '\n');
}

/* A line that goes on ends with its operator, as in a spec. */
static void write_terms(document *page, const math *sum, int indent) {
    int count = 0;
    const math_piece *terms = document_terms(page, sum, &count);
    for (int i = 0, column = indent; i < count; i++) {
        const int width = columns_of(terms[i].joint) + columns_of(terms[i].text);
        if (i > 0 && column + width > COLUMNS) {
            buffer_printf(&page->out, "%.2s\n%*s", terms[i].joint, indent, "");
            column = indent;
        } else {
            buffer_puts(&page->out, terms[i].joint);
        }
        buffer_puts(&page->out, terms[i].text);
        column += width;
    }
    buffer_putc(&page->out, '\n');
}

static int widest(const document *page, const math *formula, int so_far) {
    const int width = columns_of(document_formula(page, formula));
    return width > so_far && width <= WIDEST_ALIGNED ? width : so_far;
}

static void write_formulas(document *page, const math *const *list, int count) {
    int left = 0;
    for (int i = 0; i < count; i++) {
        left = widest(page, list[i]->part[0], left);
    }
    buffer_putc(&page->out, '\n');
    for (int i = 0; i < count; i++) {
        buffer_puts(&page->out, "    ");
        pad(page, document_formula(page, list[i]->part[0]), left);
        buffer_printf(&page->out, " %s ", document_relation(list[i], "in"));
        write_terms(page, list[i]->part[1], left + 7);
    }
}

static void matrix(document *page, const math *name, const math *const *entries, int n) {
    int width = 0;
    for (int i = 0; i < n * n; i++) {
        width = widest(page, entries[i], width);
    }
    const char *label = arena_printf(page->out.memory, "    %s = ", document_formula(page, name));
    buffer_putc(&page->out, '\n');
    for (int row = 0; row < n; row++) {
        pad(page, row == (n - 1) / 2 ? label : "", columns_of(label));
        buffer_puts(&page->out, "| ");
        for (int column = 0; column < n; column++) {
            pad(page, document_formula(page, entries[row * n + column]),
                width + 1 + (column + 1 < n));
        }
        buffer_puts(&page->out, "|\n");
    }
}

static const char *open_theorem(document *page, int number) {
    return arena_printf(page->out.memory, "Theorem %d. ", number);
}

const document_format document_text = {
    .style = &notation_text,
    .math_shift = "",
    .begin = begin,
    .heading = heading,
    .paragraph = paragraph,
    .formulas = write_formulas,
    .matrix = matrix,
    .open_theorem = open_theorem,
    .theorem_end = "",
    .proof_start = "Proof. ",
    .proof_end = "",
    .ending = "",
};
