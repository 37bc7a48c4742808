/* A table of structs as a loop. Rows that differ only in their numbers share one statement, which
 * reads those numbers from a packed list. The rows come as C text, so any table can be packed. */
#include "codegen/loops/numbers.h"
#include "codegen/loops/packing.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_ROWS = 9,
    MOST_DIGITS = 9 /* that an int is sure to hold */
};

/* In a pattern, these stand where the row has a number. */
#define HOLE_WHOLE "\001"
#define HOLE_REAL "\002"
#define HOLE_SPELT "\003" /* within a string */
#define HOLES HOLE_WHOLE HOLE_REAL HOLE_SPELT

typedef struct {
    double first; /* its value in the first row */
    bool is_real, varies;
    number_cursor cursor;
} hole;

typedef struct {
    const char *text;
    int n_holes;
    hole *holes;
} pattern;

typedef struct {
    c_writer *writer;
    int n_patterns, n_values;
    pattern *patterns;
    map known;
    int_list pattern_of; /* each row */
    double *values;      /* of every hole of every row */
    buffer text;         /* of the row at hand */
} table;

static void add_hole(table *rows, const char *mark, double value) {
    buffer_puts(&rows->text, mark);
    rows->values[rows->n_values++] = value;
}

static const char *keep(table *rows, const char *at, size_t length) {
    buffer_append(&rows->text, at, length);
    return at + length;
}

/* Each reads one piece of a row, and gives what follows it. */

static const char *read_string(table *rows, const char *at) {
    at = keep(rows, at, 1);
    while (*at != '"') {
        const size_t digits = strspn(at, "0123456789");
        if (*at == '\\') {
            at = keep(rows, at, isdigit((unsigned char)at[1]) ? 4 : 2);
        } else if (digits == 0 || digits > MOST_DIGITS || (*at == '0' && digits > 1)) {
            at = keep(rows, at, digits > 0 ? digits : 1);
        } else {
            add_hole(rows, HOLE_SPELT, (double)strtol(at, NULL, 10));
            at += digits;
        }
    }
    return keep(rows, at, 1);
}

static const char *read_number(table *rows, const char *at) {
    char *end = NULL;
    const long whole = strtol(at, &end, 10);
    if (*end == '.' || *end == 'e') {
        add_hole(rows, HOLE_REAL, strtod(at, &end));
    } else if (end - at <= MOST_DIGITS) {
        add_hole(rows, HOLE_WHOLE, (double)whole);
    } else {
        keep(rows, at, (size_t)(end - at));
    }
    return end;
}

static const char *read_word(table *rows, const char *at) {
    size_t length = 1;
    while (isalnum((unsigned char)at[length]) || at[length] == '_') {
        length++;
    }
    return keep(rows, at, length);
}

static const char *read_row(table *rows, const char *at) {
    rows->text.length = 0;
    for (int depth = 0; *at && (*at != ',' || depth > 0);) {
        depth += (*at == '{') - (*at == '}');
        if (*at == '"') {
            at = read_string(rows, at);
        } else if (isdigit((unsigned char)at[*at == '-' && at[-2] == '='])) {
            at = read_number(rows, at);
        } else {
            at =
                isalpha((unsigned char)*at) || *at == '_' ? read_word(rows, at) : keep(rows, at, 1);
        }
    }
    return at + strspn(at, ", \n");
}

static void add_pattern(table *rows, const double *values) {
    job *work = rows->writer->work;
    pattern *form = JOB_PUSH(work, rows->patterns, rows->n_patterns);
    form->text = arena_strndup(work->memory, rows->text.text, rows->text.length);
    for (const char *at = strpbrk(form->text, HOLES); at; at = strpbrk(at + 1, HOLES)) {
        *JOB_PUSH(work, form->holes, form->n_holes) =
            (hole){.first = *values++, .is_real = *at == *HOLE_REAL};
    }
}

/* The pattern of the row at hand, whose values start at `first`. */
static int classify_row(table *rows, int first) {
    map_key key = {{map_hash_text(rows->text.text)}};
    int found = rows->patterns ? map_index(&rows->known, key) : -1;
    while (found >= 0 && strcmp(rows->patterns[found].text, rows->text.text) != 0) {
        key.words[1]++;
        found = map_index(&rows->known, key);
    }
    if (found < 0) {
        found = map_number(rows->writer->work, &rows->known, key);
        add_pattern(rows, rows->values + first);
    }
    const pattern *form = &rows->patterns[found];
    for (int k = 0; k < form->n_holes; k++) {
        form->holes[k].varies |= rows->values[first + k] != form->holes[k].first;
    }
    return found;
}

static int_list list_varying(const table *rows) {
    job *work = rows->writer->work;
    int_list plan = {0};
    const double *value = rows->values;
    for (int i = 0; i < rows->pattern_of.count; i++) {
        const pattern *form = &rows->patterns[rows->pattern_of.items[i]];
        list_int(work, &plan, rows->pattern_of.items[i]);
        for (hole *gap = form->holes; gap < form->holes + form->n_holes; gap++, value++) {
            if (gap->varies) {
                list_int(work, &plan,
                         gap->is_real ? pooled_number(rows->writer, *value, &gap->cursor)
                                      : (int)*value);
            }
        }
    }
    return plan;
}

typedef struct {
    c_writer *writer;
    const hole *next;
    int n_read; /* from the list */
    bool spells;
} statement;

static const char *write_string(statement *out, const char *at) {
    arena *memory = out->writer->work->memory;
    buffer plain = {.memory = memory};
    buffer format = {.memory = memory};
    buffer arguments = {.memory = memory};
    for (at++; *at != '"'; at++) {
        const hole *gap = *at == *HOLE_SPELT ? out->next++ : NULL;
        const char *piece = gap ? arena_printf(memory, "%d", (int)gap->first)
                                : arena_strndup(memory, at, *at == '\\' ? 2 : 1);
        at += *at == '\\';
        buffer_puts(&plain, piece);
        buffer_puts(&format, gap && gap->varies ? "%d" : *piece == '%' ? "%%" : piece);
        if (gap && gap->varies) {
            buffer_printf(&arguments, ", at[%d]", out->n_read++);
        }
    }
    if (arguments.length > 0) {
        C_PRINT(out->writer, "spell(\"%s\"%s)", format.text, arguments.text);
        out->spells = true;
    } else {
        C_PRINT(out->writer, "\"%s\"", buffer_text(&plain));
    }
    return at;
}

static void write_hole(statement *out) {
    const hole *gap = out->next++;
    if (gap->varies) {
        C_PRINT(out->writer, gap->is_real ? "numbers[at[%d]]" : "at[%d]", out->n_read++);
    } else if (gap->is_real) {
        C_PRINT(out->writer, "%s", c_number(out->writer, gap->first));
    } else {
        C_PRINT(out->writer, "%d", (int)gap->first);
    }
}

/* Gives whether it spells a string. */
static bool print_case(c_writer *writer, const pattern *form, const char *assignment) {
    statement out = {.writer = writer, .next = form->holes};
    C_PRINT(writer, "            %s", assignment);
    for (const char *at = form->text; *at; at++) {
        if (*at == '"') {
            at = write_string(&out, at);
        } else if (strchr(HOLES, *at)) {
            write_hole(&out);
        } else {
            C_PRINT(writer, "%c%s", *at, *at == '\n' ? "           " : "");
        }
    }
    C_PRINT(writer, ";\n            at += %d;\n            break;\n", out.n_read);
    return out.spells;
}

static void print_filler(const table *rows, const char *type, const char *name, size_t length) {
    c_writer *writer = rows->writer;
    const int_list plan = list_varying(rows);
    C_PRINT(writer, "static %s %s[%d];\n", type, name, rows->pattern_of.count);
    c_int_array(writer, C_TEXT(writer, "%s_plan", name), plan.items, plan.count);
    C_PRINT(writer,
            "static DDE_UNOPTIMISED void fill_%s(void) {\n"
            "    const int *at = %s_plan;\n"
            "    for (int k = 0; k < %d; k++) {\n"
            "        switch (*at++) {\n",
            name, name, rows->pattern_of.count);
    bool spells = false;
    for (int i = 0; i < rows->n_patterns; i++) {
        C_PRINT(writer, "        case %d:\n", i);
        spells |=
            print_case(writer, &rows->patterns[i], C_TEXT(writer, "%s[k] = (%s)", name, type));
    }
    C_PRINT(writer, "        }\n    }\n}\n\n");
    buffer_printf(&writer->filling, "    fill_%s();\n", name);
    writer->n_letters += spells ? length : 0;
    writer->needs_attributes = true;
}

/* Runs of digits, of which each hole takes at least one. */
static size_t count_numbers(const char *text) {
    size_t count = 0;
    for (const char *at = text; *at; at++) {
        count += isdigit((unsigned char)at[0]) && !isdigit((unsigned char)at[1]);
    }
    return count;
}

bool print_packed_rows(c_writer *writer, const char *type, const char *name, const buffer *text) {
    table rows = {.writer = writer,
                  .values = JOB_NEW(writer->work, double, count_numbers(text->text)),
                  .text.memory = writer->work->memory};
    for (const char *at = text->text + strspn(text->text, " \n"); *at;) {
        if (*at != '{') {
            return false;
        }
        const int first = rows.n_values;
        at = read_row(&rows, at);
        list_int(writer->work, &rows.pattern_of, classify_row(&rows, first));
    }
    if (rows.pattern_of.count < FEWEST_ROWS || 3 * rows.n_patterns > rows.pattern_of.count) {
        return false;
    }
    print_filler(&rows, type, name, text->length);
    return true;
}
