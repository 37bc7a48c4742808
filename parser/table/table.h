/* A table of text cells, from a file as spreadsheets, R and people write it. docs/data.md says
 * what is recognised. Nothing is guessed where a wrong guess could change a number. */
#ifndef PARSER_TABLE_TABLE_H
#define PARSER_TABLE_TABLE_H

#include "parser/text/arena.h"

#include <stdbool.h>

enum {
    NO_COLUMN = -1,
    SEVERAL_COLUMNS = -2
};

typedef struct {
    int line;
    int n_cells;        /* up to the last that is not empty */
    const char **cells; /* UTF-8, without quotes or spaces round them */
} table_row;

/* Starts as {.memory = &an_arena, .file = its name in messages}. */
typedef struct {
    arena *memory;
    const char *file;
    const char *fault; /* after a failure: "file:line: cause" */
    char separator;    /* ' ' for any run of blanks, and '\0' if there is one column */
    int n_columns, n_rows, n_headings;
    table_row *rows;     /* in the file's order; there is at least one */
    table_row *headings; /* the rows that name the columns and give their units; perhaps none */
    bool has_row_names;  /* column 0 has no name, and only labels the rows */
    unsigned *marks;     /* for each column and then for all: the decimal marks that it shows */
} table;

bool table_read(table *sheet, const char *bytes, size_t size);

/* "" for a cell past the end of its row. */
const char *table_cell(const table_row *row, int column);

/* The column's first heading, or else its number. */
const char *table_column_name(const table *sheet, int column);

/* Letter case, punctuation and a unit in brackets count only if they tell two columns apart. Gives
 * NO_COLUMN or SEVERAL_COLUMNS with a fault. */
int table_find(table *sheet, const char *name);

/* NaN for a cell that is empty, NA or the like. Fails for any other that is not a finite number. */
bool table_number(table *sheet, const table_row *row, int column, double *value);

/* Whether some cell of the column is a number. */
bool table_has_numbers(const table *sheet, int column);

typedef enum {
    DATES_UNKNOWN,
    DATES_YMD,
    DATES_DMY,
    DATES_MDY
} date_order;

/* Whether the first cell of the column that is not missing is a date. */
bool table_has_dates(const table *sheet, int column);

/* For each row, the days since 1970, or NaN for a missing cell. NULL with a fault. If the order is
 * unknown, it is the one that the heading names or that the cells show. */
const double *table_dates(table *sheet, int column, date_order order);

/* The order in a text such as "dmy" or "dd/mm/yyyy". */
date_order date_order_named(const char *text);

/* The days since 1970 of a date on its own: NaN if it is none, and infinite if it could be two. */
double date_in_text(const char *text, date_order order);

/* Also of the forms that are arithmetic on their own, such as 2021-12, 30/4/21 and 20210430. */
bool could_be_date(const char *text);

/* The column of the times, among those that are not taken. The first goes by headings and dates,
 * and gives NO_COLUMN if there are none such. Other failures have a fault. */
int table_named_times(table *sheet, const bool *is_taken);
int table_unnamed_times(table *sheet, const bool *is_taken);

/* Sets the fault, and gives false. Line 0 stands for the whole file. */
bool table_fail(table *sheet, int line, const char *format, ...) PRINTF_LIKE(3, 4);

/* A cell as a message can quote it: short, and on one line. */
const char *table_quote(const table *sheet, const char *cell);

#endif
