/* Pieces of output for people and for spreadsheets. */
#ifndef DDE_OUTPUT_TEXT_H
#define DDE_OUTPUT_TEXT_H

#include "base/core/pool.h"
#include "dde/model.h"

#include <complex.h>
#include <stdio.h>

/* A number as text, returned by value: printf("%s", dde_show(x).text). */
typedef struct {
    char text[64];
} dde_shown;

/* Seven significant digits; "undefined" for NaN. */
dde_shown dde_show(double value);
dde_shown dde_show_complex(double complex value);

/* The same with "-" for NaN, as in a table. */
dde_shown dde_show_optional(double value);

/* A count as a number, with NaN for DDE_NONE. */
double dde_optional_count(int count);

/* The shortest digits that read back as the same number. */
dde_shown dde_show_exact(double value);

/* "x = 1.2, y = 1.8" for the visible states; a long list is cut short and says so. */
const char *dde_show_state(dde_pool *pool, const dde_model *model, const double *x);

/* The columns that the first `length` bytes of UTF-8 text fill on a terminal. */
int dde_text_width(const char *text, size_t length);

/* One paragraph, wrapped, with its newline. Paragraphs and tables are set apart by blank lines, and
 * the functions that end in _next write one first. */
void dde_say(FILE *out, const char *format, ...) DDE_PRINTF(2, 3);
#define dde_say_next(out, ...) (fputc('\n', out), dde_say(out, __VA_ARGS__))

/* Cells in aligned columns, indented by two spaces; the first row is the header. Starts as {0}. */
typedef struct {
    dde_pool pool;
    int n_cells;
    const char **cells; /* NULL ends a row */
} dde_table;

void dde_table_cell(dde_table *table, const char *format, ...) DDE_PRINTF(2, 3);
void dde_table_number(dde_table *table, double value);
void dde_table_end_row(dde_table *table);

/* Adds texts as cells, and ends the row. The array ends with NULL. */
void dde_table_row(dde_table *table, const char *const *texts);
#define DDE_TABLE_ROW(table, ...) dde_table_row(table, (const char *const[]){__VA_ARGS__, NULL})

/* Prints the table and releases it. */
void dde_table_print(dde_table *table, FILE *out);
void dde_table_print_next(dde_table *table, FILE *out);

/* One CSV row at a time. Starts as {out}. */
typedef struct {
    FILE *out;
    bool in_row;
} dde_csv;

/* Quoted where needed, and never taken for a formula by a spreadsheet. */
void dde_csv_text(dde_csv *csv, const char *format, ...) DDE_PRINTF(2, 3);

/* The names of the visible states. */
void dde_csv_names(dde_csv *csv, const dde_model *model);

/* Round-trips; NaN is an empty cell. */
void dde_csv_number(dde_csv *csv, double value);
void dde_csv_numbers(dde_csv *csv, int count, const double *values);
void dde_csv_end_row(dde_csv *csv);

#endif
