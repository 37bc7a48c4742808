#include "codegen/print/writer.h"

#include "codegen/base/number.h"
#include "codegen/loops/packing.h"
#include "common/spelling.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum {
    LONGEST_STRING = 4000,
    LONGEST_NAME = 40,
    LINE_WIDTH = 96
};

int c_find_constant(const c_writer *writer, const node *term) {
    if (term->op == OP_PARAM) {
        return term->index;
    }
    const int index = map_index(&writer->hoisted_at, node_key(term));
    return index < 0 ? -1 : writer->system->source->n_params + index;
}

int c_constant(c_writer *writer, const node *term) {
    if (term->op != OP_PARAM &&
        map_number(writer->work, &writer->hoisted_at, node_key(term)) == writer->n_hoisted) {
        *JOB_PUSH(writer->work, writer->hoisted, writer->n_hoisted) = term;
    }
    return c_find_constant(writer, term);
}

static bool is_word_character(char byte) {
    return (unsigned char)byte < 0x80 && (isalnum((unsigned char)byte) || byte == '_');
}

/* A name that had to be changed might now equal another, so it gets its index too. */
static const char *identifier(const c_writer *writer, char prefix, int index, bool numbered,
                              const char *name) {
    buffer spelt = {.memory = writer->work->memory};
    for (const char *at = name; *at && spelt.length < LONGEST_NAME; at++) {
        if (is_word_character(*at)) {
            buffer_putc(&spelt, *at);
        } else if (dde_greek_name(at)) {
            buffer_puts(&spelt, dde_greek_name(at));
        }
    }
    if (numbered || strcmp(buffer_text(&spelt), name) != 0) {
        return C_TEXT(writer, "%c%d_%s", prefix, index, buffer_text(&spelt));
    }
    return C_TEXT(writer, "%c_%s", prefix, name);
}

const char *c_leaf_name(const c_writer *writer, const node *leaf) {
    const model *system = writer->system;
    if (leaf->op == OP_BRANCH) {
        return C_TEXT(writer, "branch%d", leaf->index);
    }
    if (leaf->op == OP_PARAM) {
        return identifier(writer, 'p', leaf->index, false,
                          system->source->params[leaf->index].name);
    }
    const model_slot slot = system->slots[leaf->index];
    return identifier(writer, 'u', leaf->index, slot.lag > 0, system->states[slot.state].name);
}

const char *c_number(const c_writer *writer, double value) {
    if (isnan(value)) {
        return "NAN";
    }
    if (isinf(value)) {
        return value < 0 ? "-HUGE_VAL" : "HUGE_VAL";
    }
    const digits shortest = number_digits(value);
    return C_TEXT(writer, "%s%s", shortest.text, strpbrk(shortest.text, ".e") ? "" : ".0");
}

/* At most `length` bytes, ending between two characters. */
static size_t fitting(const char *text, size_t length) {
    if (length <= LONGEST_STRING) {
        return length;
    }
    length = LONGEST_STRING;
    while (length > LONGEST_STRING - 4 && ((unsigned char)text[length] & 0xC0) == 0x80) {
        length--;
    }
    return length;
}

/* In ASCII alone, and with no two question marks together, which could start a trigraph. */
static void write_string(buffer *out, const char *text, size_t length) {
    buffer_putc(out, '"');
    for (size_t i = 0; i < length; i++) {
        const unsigned char byte = (unsigned char)text[i];
        if (byte == '\n') {
            buffer_puts(out, "\\n");
        } else if (byte < ' ' || byte > '~') {
            buffer_printf(out, "\\%03o", byte);
        } else if (byte == '"' || byte == '\\' || (byte == '?' && i > 0 && text[i - 1] == '?')) {
            buffer_printf(out, "\\%c", byte);
        } else {
            buffer_putc(out, text[i]);
        }
    }
    buffer_putc(out, '"');
}

const char *c_string(const c_writer *writer, const char *text) {
    buffer literal = {.memory = writer->work->memory};
    write_string(&literal, text, fitting(text, strlen(text)));
    return literal.text;
}

const char *c_quote(const c_writer *writer, const span *where) {
    return c_string(writer, diagnostics_quote(writer->work->report, *where));
}

void c_text_array(c_writer *writer, const char *name, const char *text) {
    C_PRINT(writer, "static const char *const %s[] = {\n", name);
    while (*text) {
        size_t length = 1;
        while (length <= LONGEST_STRING && text[length] && text[length - 1] != '\n') {
            length++;
        }
        length = fitting(text, length);
        buffer_puts(&writer->out, "    ");
        write_string(&writer->out, text, length);
        buffer_puts(&writer->out, ",\n");
        text += length;
    }
    buffer_puts(&writer->out, "    NULL};\n\n");
}

void c_listed_ints(c_writer *writer, const char *name, const int *items, int count) {
    size_t line_start = writer->out.length;
    C_PRINT(writer, "static const int %s[] = {", name);
    for (int i = 0; i < count; i++) {
        if (writer->out.length - line_start > LINE_WIDTH - 6) {
            line_start = writer->out.length;
            buffer_puts(&writer->out, i ? ",\n    " : "\n    ");
        } else if (i > 0) {
            buffer_puts(&writer->out, ", ");
        }
        C_PRINT(writer, "%d", items[i]);
    }
    buffer_puts(&writer->out, "};\n\n");
}

const char *c_int_array(c_writer *writer, const char *name, const int *items, int count) {
    if (count == 0) {
        return "NULL";
    }
    if (!writer->uses_loops || !print_packed_ints(writer, name, items, count)) {
        c_listed_ints(writer, name, items, count);
    }
    return name;
}

const char *c_array(c_writer *writer, const char *type, const char *name, const buffer *rows) {
    if (rows->length == 0) {
        return "NULL";
    }
    if (!writer->uses_loops || !print_packed_rows(writer, type, name, rows)) {
        C_PRINT(writer, "static const %s %s[] = {\n%s};\n\n", type, name, rows->text);
    }
    return name;
}

void c_table(c_writer *writer, const char *type, const char *name, const buffer *rows, int count) {
    if (count > 0) {
        c_field(writer, C_TEXT(writer, "n_%s", name), "%d", count);
        c_field(writer, name, "%s", c_array(writer, type, name, rows));
    }
}

void c_field(c_writer *writer, const char *name, const char *format, ...) {
    buffer_printf(&writer->fields, "    .%s = ", name);
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&writer->fields, format, arguments);
    va_end(arguments);
    buffer_puts(&writer->fields, ",\n");
}
