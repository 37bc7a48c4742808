/* A table as a vector or a matrix. Rows and columns go with the values of an index in the file's
 * order, unless their labels say otherwise. */
#include "parser/data/data.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *text;
    int place;
} label;

typedef struct label_order {
    const char *file;
    int count;
    label *sorted; /* by their text */
} label_order;

/* The rows or the columns that hold the numbers. */
typedef struct {
    int count;
    int *places;         /* in the table, for each value of the index */
    const char **labels; /* likewise, or NULL */
} axis;

static int by_text(const void *left, const void *right) {
    return strcasecmp(((const label *)left)->text, ((const label *)right)->text);
}

static label_order order_of(const table *sheet, const axis *along) {
    label_order order = {sheet->file, along->count, ARENA_NEW(sheet->memory, label, along->count)};
    for (int i = 0; i < order.count; i++) {
        order.sorted[i] = (label){along->labels[i], i};
    }
    qsort(order.sorted, (size_t)order.count, sizeof(label), by_text);
    return order;
}

/* Labels that repeat tell nothing. */
static bool have_same_labels(const label_order *a, const label_order *b) {
    bool same = a->count == b->count;
    for (int i = 0; same && i < a->count; i++) {
        same = by_text(&a->sorted[i], &b->sorted[i]) == 0 &&
               (i == 0 || by_text(&a->sorted[i], &a->sorted[i - 1]) != 0);
    }
    return same;
}

/* Moves entry i to targets[i]. */
static void rearrange(arena *memory, axis *along, const int *targets) {
    const axis old = *along;
    *along = (axis){old.count, ARENA_NEW(memory, int, old.count),
                    ARENA_NEW(memory, const char *, old.count)};
    for (int i = 0; i < old.count; i++) {
        along->places[targets[i]] = old.places[i];
        along->labels[targets[i]] = old.labels[i];
    }
}

/* If the labels are the numbers from 1 or from 0, in any order: the place that each asks for. */
static const int *numbering_of(arena *memory, const axis *along) {
    int *targets = ARENA_NEW(memory, int, along->count);
    bool *is_taken = ARENA_NEW(memory, bool, along->count + 1);
    for (int i = 0; i < along->count; i++) {
        char *end = NULL;
        const long number = strtol(along->labels[i], &end, 10);
        if (end == along->labels[i] || *end != '\0' || number < 0 || number > along->count ||
            is_taken[number]) {
            return NULL;
        }
        is_taken[number] = true;
        targets[i] = (int)number;
    }
    for (int i = 0; !is_taken[0] && i < along->count; i++) {
        targets[i]--;
    }
    return is_taken[0] && is_taken[along->count] ? NULL : targets;
}

static void follow_numbering(arena *memory, axis *along) {
    const int *targets = along->labels != NULL ? numbering_of(memory, along) : NULL;
    if (targets != NULL) {
        rearrange(memory, along, targets);
    }
}

static void follow_columns(const table *sheet, axis *rows, const axis *columns) {
    if (rows->labels == NULL || columns->labels == NULL) {
        return;
    }
    const label_order own = order_of(sheet, rows);
    const label_order wanted = order_of(sheet, columns);
    if (have_same_labels(&own, &wanted)) {
        int *targets = ARENA_NEW(sheet->memory, int, own.count);
        for (int i = 0; i < own.count; i++) {
            targets[own.sorted[i].place] = wanted.sorted[i].place;
        }
        rearrange(sheet->memory, rows, targets);
    }
}

/* Where two files disagree, nothing says which order x[1], x[2], ... should have. */
static bool agrees_with_others(table *sheet, const axis *along, label_orders *known) {
    if (along->labels == NULL) {
        return true;
    }
    const label_order own = order_of(sheet, along);
    for (int k = 0; k < known->count; k++) {
        const label_order *other = &known->items[k];
        for (int i = have_same_labels(&own, other) ? 0 : own.count; i < own.count; i++) {
            if (own.sorted[i].place != other->sorted[i].place) {
                return table_fail(
                    sheet, 0,
                    "'%s' is number %d here but number %d in %s; list them in the same order",
                    table_quote(sheet, own.sorted[i].text), own.sorted[i].place + 1,
                    other->sorted[i].place + 1, other->file);
            }
        }
    }
    *ARENA_PUSH(sheet->memory, known->items, known->count) = own;
    return true;
}

static axis rows_of(const table *sheet, int label_column) {
    const bool has_labels = label_column != NO_COLUMN;
    axis rows = {sheet->n_rows, ARENA_NEW(sheet->memory, int, sheet->n_rows),
                 has_labels ? ARENA_NEW(sheet->memory, const char *, sheet->n_rows) : NULL};
    for (int i = 0; i < rows.count; i++) {
        rows.places[i] = i;
        if (has_labels) {
            rows.labels[i] = table_cell(&sheet->rows[i], label_column);
        }
    }
    return rows;
}

/* Those with words alone are notes. */
static axis columns_of(const table *sheet, int first) {
    axis columns = {0, ARENA_NEW(sheet->memory, int, sheet->n_columns),
                    sheet->n_headings > 0 ? ARENA_NEW(sheet->memory, const char *, sheet->n_columns)
                                          : NULL};
    for (int i = first; i < sheet->n_columns; i++) {
        if (table_has_numbers(sheet, i)) {
            if (columns.labels != NULL) {
                columns.labels[columns.count] = table_cell(sheet->headings, i);
            }
            columns.places[columns.count++] = i;
        }
    }
    return columns;
}

static int column_of_words(const table *sheet) {
    for (int i = 0; i < sheet->n_columns; i++) {
        if (!table_has_numbers(sheet, i)) {
            return i;
        }
    }
    return NO_COLUMN;
}

static bool is_numbered(const table *sheet) {
    const axis rows = rows_of(sheet, 0);
    return sheet->n_headings > 0 && numbering_of(sheet->memory, &rows) != NULL;
}

/* A first column such as 2, 3, 1 may number the rows, or be data like any other. */
static bool numbers_the_rows(draft *work, const table *sheet, const expr *call,
                             const spec_index *index) {
    if (!is_numbered(sheet)) {
        return false;
    }
    const char *heading = sheet->headings->cells[0];
    if (strcasecmp(heading, index->name) == 0 || strcasecmp(heading, "id") == 0) {
        return true;
    }
    for (int i = 1; i < sheet->n_rows; i++) {
        if (strtol(sheet->rows[i].cells[0], NULL, 10) <
            strtol(sheet->rows[i - 1].cells[0], NULL, 10)) {
            diagnose_warning(work->report, call->where,
                             "%s:%d: the rows are taken in the file's order; if column %s numbers "
                             "them, call it '%s'",
                             sheet->file, sheet->rows[i].line, table_column_name(sheet, 0),
                             index->name);
            break;
        }
    }
    return false;
}

static bool fits(table *sheet, int count, const char *what, const spec_index *index) {
    return count == index_size(index) ||
           table_fail(sheet, sheet->rows->line,
                      "from here on there are %d %s of numbers, but '%s' takes %d values", count,
                      what, index->name, index_size(index));
}

static bool has_shape(table *sheet, const axis *rows, const axis *columns, int rank,
                      const spec_index *const *indices) {
    if (rank == 2) {
        return fits(sheet, rows->count, "rows", indices[0]) &&
               fits(sheet, columns->count, "columns", indices[1]);
    }
    if (rows->count > 1 && columns->count > 1) {
        return table_fail(sheet, sheet->rows->line,
                          "there are %d columns of numbers; choose one by its name or number, as "
                          "in data(\"file\", 2)%s",
                          columns->count,
                          sheet->n_headings == 0 && columns->count == 2
                              ? ", or put a heading above a single one with decimal commas"
                              : "");
    }
    return rows->count > 1 ? fits(sheet, rows->count, "rows", indices[0])
                           : fits(sheet, columns->count, "columns", indices[0]);
}

static const double *numbers_in(table *sheet, const axis *rows, const axis *columns) {
    double *numbers = ARENA_NEW(sheet->memory, double, (size_t)rows->count *(size_t)columns->count);
    double *next = numbers;
    for (int i = 0; i < rows->count; i++) {
        const table_row *row = &sheet->rows[rows->places[i]];
        for (int j = 0; j < columns->count; j++, next++) {
            if (!table_number(sheet, row, columns->places[j], next)) {
                return NULL;
            }
            if (isnan(*next)) {
                table_fail(
                    sheet, row->line,
                    "column %s has no value here; an array needs every one, so write 0 for none",
                    table_column_name(sheet, columns->places[j]));
                return NULL;
            }
        }
    }
    return numbers;
}

/* `column` is NO_COLUMN for all of them. */
static const double *arrange(draft *work, table *sheet, const expr *call, int column, int rank,
                             const spec_index *const *indices, label_orders *known) {
    bool has_labels = sheet->has_row_names || !table_has_numbers(sheet, 0);
    if (!has_labels && column != NO_COLUMN) {
        has_labels = numbers_the_rows(work, sheet, call, indices[0]);
    } else if (!has_labels && sheet->n_rows > 1) {
        has_labels = columns_of(sheet, 1).count == (rank == 2 ? index_size(indices[1]) : 1) &&
                     is_numbered(sheet);
    }
    axis rows = rows_of(sheet, has_labels ? 0 : column_of_words(sheet));
    axis columns = column != NO_COLUMN ? (axis){1, &column, NULL} : columns_of(sheet, has_labels);
    follow_numbering(sheet->memory, &columns);
    follow_numbering(sheet->memory, &rows);
    follow_columns(sheet, &rows, &columns);
    const bool is_sound = has_shape(sheet, &rows, &columns, rank, indices) &&
                          agrees_with_others(sheet, &rows, known) &&
                          agrees_with_others(sheet, &columns, known);
    return is_sound ? numbers_in(sheet, &rows, &columns) : NULL;
}

const double *read_array(draft *work, const expr *call, int rank, const spec_index *const *indices,
                         label_orders *known) {
    if (rank != 1 && (rank != 2 || call->n_operands > 1)) {
        diagnose_error(work->report, call->where,
                       "a file gives a vector, as in r[i] = data(\"file\", column), or a matrix, "
                       "as in m[i, j] = data(\"file\")");
        return NULL;
    }
    table *sheet = open_table(work, call);
    const int column =
        sheet != NULL && call->n_operands > 1 ? called_column(work, sheet, call, 1) : NO_COLUMN;
    if (sheet == NULL || (call->n_operands > 1 && column < 0)) {
        return NULL;
    }
    const double *numbers = arrange(work, sheet, call, column, rank, indices, known);
    if (numbers == NULL) {
        report_fault(work, sheet, call->where);
    }
    return numbers;
}
