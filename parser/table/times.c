/* Which column of a table has the times. A wrong choice would change every result, so a column is
 * taken only if its heading or its dates say so, or if no other could have them. */
#include "parser/table/table.h"

#include "parser/text/buffer.h"

#include <math.h>
#include <stdlib.h>

/* The first few leave no doubt. The rest may be parts of a date, as in "year,week". */
static const char *const NAMES[] = {"t",     "time",   "times", "day",   "days", "week",  "weeks",
                                    "month", "months", "year",  "years", "hour", "hours", "date"};
enum {
    N_NAMES = sizeof NAMES / sizeof *NAMES,
    N_PLAIN_NAMES = 3
};

/* For each row; NaN where a cell cannot be read. */
static const double *readable_times(table *sheet, int column) {
    const double *days =
        table_has_dates(sheet, column) ? table_dates(sheet, column, DATES_UNKNOWN) : NULL;
    double *numbers = ARENA_NEW(sheet->memory, double, sheet->n_rows);
    for (int i = 0; days == NULL && i < sheet->n_rows; i++) {
        numbers[i] = table_number(sheet, &sheet->rows[i], column, &numbers[i]) ? numbers[i] : NAN;
    }
    return days != NULL ? days : numbers;
}

typedef struct {
    double own, other;
} time_pair;

static int by_own(const void *left, const void *right) {
    const time_pair *a = left, *b = right;
    return (a->own > b->own) - (a->own < b->own);
}

/* Whether the other column says nothing that this one does not: it never falls as this one rises,
 * and keeps its value where this one does. */
static bool implies(table *sheet, int column, int other) {
    const double *own = readable_times(sheet, column), *others = readable_times(sheet, other);
    time_pair *pairs = ARENA_NEW(sheet->memory, time_pair, sheet->n_rows);
    int count = 0;
    for (int i = 0; i < sheet->n_rows; i++) {
        if (!isnan(own[i] + others[i])) {
            pairs[count++] = (time_pair){own[i], others[i]};
        }
    }
    qsort(pairs, (size_t)count, sizeof *pairs, by_own);
    for (int i = 1; i < count; i++) {
        if (pairs[i].other < pairs[i - 1].other ||
            (pairs[i].own == pairs[i - 1].own && pairs[i].other != pairs[i - 1].other)) {
            return false;
        }
    }
    return count > 0;
}

static int choose_among(table *sheet, int count, const int *columns) {
    buffer list = {.memory = sheet->memory};
    for (int k = 0; k < count; k++) {
        bool implies_all = true;
        for (int other = 0; other < count && implies_all; other++) {
            implies_all = other == k || implies(sheet, columns[k], columns[other]);
        }
        if (implies_all) {
            return columns[k];
        }
        buffer_printf(&list, "%s%s",
                      k == 0          ? ""
                      : k + 1 < count ? ", "
                                      : " and ",
                      table_column_name(sheet, columns[k]));
    }
    table_fail(sheet, 0,
               "columns %s all tell the time, but none tells all of it; join them into "
               "one, such as 2020-12-31 or 2020-W53",
               buffer_text(&list));
    return SEVERAL_COLUMNS;
}

int table_named_times(table *sheet, const bool *is_taken) {
    int *columns = ARENA_NEW(sheet->memory, int, sheet->n_columns), count = 0;
    bool *is_listed = ARENA_NEW(sheet->memory, bool, sheet->n_columns);
    for (int k = 0; k < N_NAMES + sheet->n_columns; k++) {
        const int column = k < N_NAMES ? table_find(sheet, NAMES[k]) : k - N_NAMES;
        if (column < 0 || is_taken[column] || is_listed[column]) {
            continue;
        }
        if (k < N_PLAIN_NAMES) {
            return column;
        }
        if (table_has_dates(sheet, column) || (k < N_NAMES && table_has_numbers(sheet, column))) {
            is_listed[column] = true;
            columns[count++] = column;
        }
    }
    return count > 0 ? choose_among(sheet, count, columns) : NO_COLUMN;
}

static bool rises(table *sheet, int column) {
    const double *values = readable_times(sheet, column);
    bool has_risen = false;
    for (int i = 1; i < sheet->n_rows; i++) {
        if (values[i] < values[i - 1]) {
            return false;
        }
        has_risen |= values[i] > values[i - 1];
    }
    return has_risen;
}

/* A column of words may be the times in a form that is not read, so none after it is taken. */
int table_unnamed_times(table *sheet, const bool *is_taken) {
    int n_free = 0, n_rising = 0, first = NO_COLUMN, rising = NO_COLUMN, words = sheet->n_columns;
    for (int column = sheet->has_row_names; column < sheet->n_columns; column++) {
        if (!is_taken[column] && !table_has_numbers(sheet, column)) {
            words = column < words ? column : words;
        } else if (!is_taken[column]) {
            first = n_free++ == 0 ? column : first;
            rising = rises(sheet, column) && n_rising++ == 0 ? column : rising;
        }
    }
    const int chosen = n_free == 1 ? first : n_rising == 1 ? rising : NO_COLUMN;
    if (chosen >= 0 && chosen < words) {
        return chosen;
    }
    if (words < sheet->n_columns) {
        table_fail(sheet, sheet->rows->line,
                   "no column is known to have the times, and '%s' in column %s is "
                   "neither a number nor a date; call the right one t",
                   table_quote(sheet, table_cell(sheet->rows, words)),
                   table_column_name(sheet, words));
    } else {
        table_fail(sheet, 0,
                   n_free > 0 ? "several columns could have the times; call the right one t"
                              : "no column has the times; call it t");
    }
    return NO_COLUMN;
}
