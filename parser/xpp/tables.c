/* A table is a function that is linear between evenly spaced entries, and goes on straight past its
 * ends. It becomes two lets: NAME_entry(k), and NAME(u) between them. */
#include "parser/data/files.h"
#include "parser/text/encoding.h"
#include "parser/xpp/grammar.h"
#include "parser/xpp/rewrite.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_ENTRIES = 1000000,
    MOST_LISTED = 10000 /* of a table from a file that is used as a function */
};

static void add_table(ode_file *file, const token *name, ode_table item, double count) {
    if (!(count >= 2 && count <= MOST_ENTRIES && item.from < item.to)) {
        diagnose_error(file->work->report, name->where,
                       "a table needs from 2 to %d entries, and a lower end below its upper end",
                       MOST_ENTRIES);
        file->refused = true;
        return;
    }
    item.name = ode_declare(file, ode_binding(name, NULL)).name;
    item.where = name->where;
    item.count = (int)count;
    *ARENA_PUSH(file->work->memory, file->tables, file->n_tables) = item;
}

static double signed_value(const expr *number) {
    return number->kind == EXPR_NEGATE ? -number->operands[0]->number : number->number;
}

void ode_read_table(ode_file *file, const token *name, const expr *count, const expr *from,
                    const expr *to, const expr *formula) {
    const ode_table item = {.from = signed_value(from), .to = signed_value(to), .formula = formula};
    add_table(file, name, item, signed_value(count));
}

/* XPPAUT reads the number with which each line starts. Gives how many lines in a row have one. */
static int read_numbers(arena *memory, const char *text, double **numbers) {
    int count = 0;
    for (; *text != '\0'; text = strchr(text, '\n') + 1) {
        char *end = NULL;
        const double value = strtod(text, &end);
        if (end == text || end > strchr(text, '\n') || !isfinite(value) ||
            strchr(" \t\n", *end) == NULL) {
            break;
        }
        *ARENA_PUSH(memory, *numbers, count) = value;
    }
    return count;
}

void ode_read_table_file(ode_file *file) {
    draft *work = file->work;
    const token *line = file->line.tokens;
    const span where = span_between(line[2].where, line[file->line.n_tokens].where);
    const char *path = diagnostics_quote_whole(work->report, where);
    const spec_file *given = read_data_file(work, path, where);
    const buffer *bytes = given != NULL ? &given->bytes : NULL;
    const char *text = bytes == NULL ? NULL
                                     : decode_text(&(diagnostics){.memory = work->memory},
                                                   buffer_text(bytes), bytes->length);
    double *numbers = NULL;
    const int count = text != NULL ? read_numbers(work->memory, text, &numbers) : 0;
    if (count > 3 && count - 3 >= numbers[0]) {
        add_table(file, line + 1,
                  (ode_table){.from = numbers[1], .to = numbers[2], .values = numbers + 3},
                  numbers[0]);
        return;
    }
    file->refused = true;
    if (bytes != NULL) {
        diagnose_error(work->report, where, "%s:%d: %s", path, count + 1,
                       text != NULL && (*text == 'i' || *text == 's')
                           ? "tables of steps and splines are not supported"
                           : "a number is missing; a table has its length, its two ends and then "
                             "its entries, one to a line");
    }
}

static expr *spacing_of(rewriter *pass, const ode_table *item) {
    return new_number(pass, (item->to - item->from) / (item->count - 1));
}

expr *table_entry(rewriter *pass, const ode_table *item, int k) {
    return item->formula != NULL ? new_call(pass, item->entry_name, new_number(pass, k))
                                 : new_number(pass, item->values[k]);
}

/* A binary search among the entries from `first` to `last`. */
static expr *listed_entry(rewriter *pass, const ode_table *item, const char *k, int first,
                          int last) {
    if (first == last) {
        return new_number(pass, item->values[first]);
    }
    const int middle = (first + last + 1) / 2;
    expr *is_before =
        draft_binary(pass->work, EXPR_LESS, new_name(pass, k), new_number(pass, middle));
    expr *choice = draft_binary(pass->work, EXPR_IF, is_before,
                                listed_entry(pass, item, k, first, middle - 1));
    return draft_append(pass->work, choice, listed_entry(pass, item, k, middle, last));
}

static void define_entries(rewriter *pass, const ode_table *item, const char *k) {
    if (item->formula != NULL) {
        const expr *place = FORMULA(pass, "a+b*c", new_number(pass, item->from), new_name(pass, k),
                                    spacing_of(pass, item));
        add_definition(pass, item->entry_name, k, substituted(pass, item->formula, "t", place));
    } else if (item->count <= MOST_LISTED) {
        add_definition(pass, item->entry_name, k, listed_entry(pass, item, k, 0, item->count - 1));
    } else {
        rewrite_fail(pass, item->where,
                     "a table from a file can be a function only up to %d entries", MOST_LISTED);
    }
}

static void define_function(rewriter *pass, const ode_table *item, const char *u) {
    const expr *place = FORMULA(pass, "(a-b)/c", new_name(pass, u), new_number(pass, item->from),
                                spacing_of(pass, item));
    expr *k =
        FORMULA(pass, pass->file->keeps_flr ? "min(max(a-mod(a,1),0),b)" : "min(max(flr(a),0),b)",
                place, new_number(pass, item->count - 2));
    const expr *next = new_call(pass, item->entry_name, FORMULA(pass, "a+1", k));
    const expr *own = new_call(pass, item->entry_name, k);
    add_definition(pass, item->name, u, FORMULA(pass, "a+(b-a)*(c-d)", own, next, place, k));
}

void define_tables(rewriter *pass) {
    for (int i = 0; i < pass->file->n_tables; i++) {
        ode_table *item = &pass->file->tables[i];
        const bool is_function =
            word_index(item->name, pass->file->called, pass->file->n_called) >= 0;
        pass->here = item->where;
        item->entry_name =
            unused_name(pass, arena_printf(pass->work->memory, "%s_entry", item->name));
        if (is_function || item->formula != NULL) {
            define_entries(pass, item, unused_name(pass, "k"));
        }
        if (is_function) {
            define_function(pass, item, unused_name(pass, "u"));
        }
    }
    symbols_declare(pass->work);
}
