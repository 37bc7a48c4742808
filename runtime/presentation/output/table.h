/* Tables, as aligned text or as CSV.
 *
 * A view declares the columns of a table as paths into its result tree, and then says where the
 * rows are. A path is keys and indices joined by dots, in which a star means each member in turn:
 *
 *   DDE_COLUMNS(table, {"type", .path = "$.curves.*.type"}, DDE_KEY("omega"));
 *   dde_table_rows(table, "curves.*.points.*");
 *
 * A column's path starts at its row, or at the root after a '$', where its stars are those of the
 * row. Of paths joined by '|', the first that leads somewhere counts. A table that is more wording
 * than data can be given cell by cell instead. */
#ifndef DDE_OUTPUT_TABLE_H
#define DDE_OUTPUT_TABLE_H

#include "base/core/prose.h"
#include "dde/model.h"

#include <jansson.h>
#include <stdio.h>

/* One CSV row at a time, for results that are written as they come. Starts as {out}. */
typedef struct {
    FILE *out;
    bool in_row;
} dde_csv;

/* Quoted where needed, and never taken for a formula by a spreadsheet. */
void dde_csv_text(dde_csv *csv, const char *format, ...) DDE_PRINTF(2, 3);

/* Round-trips; NaN is an empty cell. */
void dde_csv_number(dde_csv *csv, double value);
void dde_csv_numbers(dde_csv *csv, int count, const double *values);
void dde_csv_end_row(dde_csv *csv);

/* Paths to the row itself, to its place from 1 at the first star, and to its key at the last. */
#define DDE_ROW_VALUE ""
#define DDE_ROW_NUMBER "(number)"
#define DDE_ROW_KEY "(key)"

typedef struct {
    const char *heading; /* NULL leaves the column out */
    const char *path;    /* NULL for the key that the heading names */
    int digits;          /* the rest is for aligned text. 0 for those of dde_show() */
    const char *prefix;  /* of each value */
    const char *absent;  /* stands for null; by default "-" */
} dde_column;

/* Starts with its pool, and with the model and the tree if it has columns. */
typedef struct {
    dde_pool *pool;
    const dde_model *model;
    json_t *tree;
    dde_csv csv; /* if this has a stream, the rows go there at once */

    int n_columns, n_cells, n_rows; /* the header counts as a row */
    dde_column *columns;
    const char **cells; /* prose; NULL ends a row */
} dde_table;

void dde_table_columns(dde_table *table, size_t count, const dde_column *columns);
#define DDE_COLUMNS(table, ...)                                                                    \
    dde_table_columns(table, sizeof(dde_column[]){__VA_ARGS__} / sizeof(dde_column),               \
                      (const dde_column[]){__VA_ARGS__})

/* A column that is headed by its key. */
#define DDE_KEY(key)                                                                               \
    { .heading = (key) }

/* A column for the parameter that the tree names at a path, from each row's "parameters". */
void dde_table_parameter(dde_table *table, const char *path);

/* A column PREFIXx with the path PATH.x, for one state or for the first `count`. */
void dde_table_state(dde_table *table, const char *prefix, const char *path, int state);
void dde_table_states(dde_table *table, const char *path, int count);

/* Adds a row for each value that a path reaches. A number after a star limits its members. */
void dde_table_rows(dde_table *table, const char *format, ...) DDE_PRINTF(2, 3);

/* The string at a path from the root, for a heading. */
const char *dde_table_text(const dde_table *table, const char *path);

void dde_table_cell(dde_table *table, const char *format, ...) DDE_PRINTF(2, 3);
void dde_table_number(dde_table *table, double value);
void dde_table_end_row(dde_table *table);

/* Adds texts as cells, and ends the row. The array ends with NULL. */
void dde_table_row(dde_table *table, const char *const *texts);
#define DDE_TABLE_ROW(table, ...) dde_table_row(table, (const char *const[]){__VA_ARGS__, NULL})

/* In aligned columns, indented by two spaces. */
void dde_table_print(const dde_table *table, FILE *out, dde_audience audience);

#endif
