/* A table is a list of cells, which is aligned once it is whole; in CSV each cell is written at
 * once. Rows are found by walking their path through the tree, noting what each star stands for,
 * and each column's path is then followed from there. */
#include "presentation/output/table.h"

#include "presentation/output/json.h"
#include "presentation/output/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_STARS = 4,
    GAP = 2 /* spaces before each column */
};

/* CSV */

static void begin_cell(dde_csv *csv) {
    if (csv->in_row) {
        fputc(',', csv->out);
    }
    csv->in_row = true;
}

void dde_csv_text(dde_csv *csv, const char *format, ...) {
    dde_pool scratch = {0};
    va_list args;
    va_start(args, format);
    const char *text = dde_spell(&scratch, DDE_SHELL, dde_pool_vprintf(&scratch, format, args));
    va_end(args);
    const char *quote = strpbrk(text, ",\"\r\n") ? "\"" : "";
    const bool looks_like_formula = *text && strchr("=+-@\t\r", *text);
    begin_cell(csv);
    fprintf(csv->out, "%s%s", quote, looks_like_formula ? "'" : "");
    for (; *text; text++) {
        if (*text == '"') {
            fputc('"', csv->out);
        }
        fputc(*text, csv->out);
    }
    fputs(quote, csv->out);
    dde_pool_free(&scratch);
}

void dde_csv_number(dde_csv *csv, double value) {
    begin_cell(csv);
    if (!isnan(value)) {
        fputs(dde_show_exact(value).text, csv->out);
    }
}

void dde_csv_numbers(dde_csv *csv, int count, const double *values) {
    for (int i = 0; i < count; i++) {
        dde_csv_number(csv, values[i]);
    }
}

void dde_csv_end_row(dde_csv *csv) {
    fputc('\n', csv->out);
    csv->in_row = false;
}

/* Cells */

void dde_table_cell(dde_table *table, const char *format, ...) {
    va_list args;
    va_start(args, format);
    DDE_APPEND(table->pool, table->cells, table->n_cells,
               dde_pool_vprintf(table->pool, format, args));
    va_end(args);
}

void dde_table_number(dde_table *table, double value) {
    dde_table_cell(table, "%s", dde_show(value).text);
}

void dde_table_end_row(dde_table *table) {
    table->n_rows++;
    if (table->csv.out) {
        dde_csv_end_row(&table->csv);
    } else {
        DDE_APPEND(table->pool, table->cells, table->n_cells, NULL);
    }
}

void dde_table_row(dde_table *table, const char *const *texts) {
    for (; *texts; texts++) {
        dde_table_cell(table, "%s", *texts);
    }
    dde_table_end_row(table);
}

static void add_text(dde_table *table, const char *text) {
    if (table->csv.out) {
        dde_csv_text(&table->csv, "%s", text);
    } else {
        dde_table_cell(table, "%s", text);
    }
}

static void add_number(dde_table *table, const dde_column *column, double number) {
    if (table->csv.out) {
        dde_csv_number(&table->csv, number);
    } else if (isnan(number)) {
        add_text(table, column->absent ? column->absent : "-");
    } else if (column->digits > 0) {
        dde_table_cell(table, "%.*g", column->digits, number);
    } else {
        dde_table_cell(table, "%s%s", column->prefix ? column->prefix : "", dde_show(number).text);
    }
}

/* A list is a complex number, or if it holds integers a mode on a rectangle. */
static void add_value(dde_table *table, const dde_column *column, const json_t *value) {
    if (json_is_string(value)) {
        add_text(table, json_string_value(value));
    } else if (json_is_boolean(value)) {
        add_text(table, json_is_true(value) ? "true" : "false");
    } else if (json_is_integer(json_array_get(value, 0))) {
        add_text(table, dde_pool_printf(table->pool, "[%.0f, %.0f]",
                                        dde_json_value(json_array_get(value, 0)),
                                        dde_json_value(json_array_get(value, 1))));
    } else if (json_is_array(value)) {
        const double re = dde_json_value(json_array_get(value, 0));
        add_text(table, dde_show_complex(re + I * dde_json_value(json_array_get(value, 1))).text);
    } else {
        add_number(table, column, dde_json_value(value));
    }
}

/* Columns and rows from the tree */

void dde_table_columns(dde_table *table, size_t count, const dde_column *columns) {
    for (size_t k = 0; k < count; k++) {
        if (columns[k].heading) {
            DDE_APPEND(table->pool, table->columns, table->n_columns, columns[k]);
            add_text(table, columns[k].heading);
        }
    }
}

void dde_table_parameter(dde_table *table, const char *path) {
    const char *name = dde_table_text(table, path);
    DDE_COLUMNS(table, {name, .path = dde_pool_printf(table->pool, "parameters.%s", name)});
}

void dde_table_state(dde_table *table, const char *prefix, const char *path, int state) {
    const char *name = table->model->states[state].name;
    const char *star = strstr(path, ".*"); /* the name goes before it, in a list for each state */
    const int stem = star ? (int)(star - path) : (int)strlen(path);
    DDE_COLUMNS(table,
                {dde_pool_printf(table->pool, "%s%s", prefix, name),
                 .path = dde_pool_printf(table->pool, "%.*s.%s%s", stem, path, name, path + stem)});
}

void dde_table_states(dde_table *table, const char *path, int count) {
    for (int i = 0; i < count; i++) {
        dde_table_state(table, "", path, i);
    }
}

/* What the stars of a row's path stand for. */
typedef struct {
    int n_stars;
    size_t indices[MOST_STARS];
    const char *keys[MOST_STARS]; /* NULL in a list */
} row_place;

/* Takes the first step of *path, and moves past it. */
static json_t *step_into(const json_t *node, const char **path) {
    const char *key = *path;
    const size_t length = strcspn(key, ".|");
    *path += length + (key[length] == '.');
    return json_is_array(node) ? json_array_get(node, strtoul(key, NULL, 10))
                               : json_object_getn(node, key, length);
}

static const json_t *follow(const dde_table *table, const json_t *row, const row_place *place,
                            const char *path) {
    const json_t *node = *path == '$' ? table->tree : row;
    path += *path == '$' ? strlen("$.") : 0;
    for (int star = 0; *path && *path != '|';) {
        if (*path == '*') {
            node = place->keys[star] ? json_object_get(node, place->keys[star])
                                     : json_array_get(node, place->indices[star]);
            path += 1 + (path[1] == '.');
            star++;
        } else {
            node = step_into(node, &path);
        }
    }
    return !node && *path ? follow(table, row, place, path + 1) : node;
}

const char *dde_table_text(const dde_table *table, const char *path) {
    const char *text = json_string_value(follow(table, table->tree, &(row_place){0}, path));
    return text ? text : "";
}

static void add_row(dde_table *table, const json_t *row, const row_place *place) {
    for (int k = 0; k < table->n_columns; k++) {
        const dde_column *column = &table->columns[k];
        const char *path = column->path ? column->path : column->heading;
        if (strcmp(path, DDE_ROW_NUMBER) == 0) {
            add_number(table, column, (double)place->indices[0] + 1);
        } else if (strcmp(path, DDE_ROW_KEY) == 0) {
            add_text(table, place->keys[place->n_stars - 1]);
        } else {
            add_value(table, column, follow(table, row, place, path));
        }
    }
    dde_table_end_row(table);
}

static void add_rows(dde_table *table, json_t *node, const char *path, row_place place) {
    while (*path && *path != '*') {
        node = step_into(node, &path);
    }
    if (!*path) {
        add_row(table, node, &place);
        return;
    }
    char *rest = NULL;
    const size_t limit = strtoul(path + 1, &rest, 10);
    const size_t size = json_is_array(node) ? json_array_size(node) : json_object_size(node);
    const int star = place.n_stars++;
    void *member = json_object_iter(node);
    for (size_t i = 0; i < size && (i < limit || rest == path + 1); i++) {
        place.indices[star] = i;
        place.keys[star] = member ? json_object_iter_key(member) : NULL;
        add_rows(table, member ? json_object_iter_value(member) : json_array_get(node, i),
                 rest + (*rest == '.'), place);
        member = json_object_iter_next(node, member);
    }
}

void dde_table_rows(dde_table *table, const char *format, ...) {
    va_list args;
    va_start(args, format);
    const char *path = dde_pool_vprintf(table->pool, format, args);
    va_end(args);
    if (table->n_rows == 0) {
        dde_table_end_row(table);
    }
    add_rows(table, table->tree, path, (row_place){0});
}

/* Aligned text */

void dde_table_print(const dde_table *table, FILE *out, dde_audience audience) {
    int *widths = DDE_NEW(table->pool, int, table->n_cells);
    for (int i = 0, column = 0; widths && i < table->n_cells; i++) {
        const char *cell = table->cells[i] ? dde_spell(table->pool, audience, table->cells[i]) : "";
        const int width = dde_text_width(cell, strlen(cell));
        widths[column] = width > widths[column] ? width : widths[column];
        column = table->cells[i] ? column + 1 : 0;
    }
    int owed = 0; /* spaces are written only when text follows them */
    for (int i = 0, column = 0; widths && i < table->n_cells; i++) {
        if (!table->cells[i]) {
            fputc('\n', out);
            column = owed = 0;
            continue;
        }
        const char *cell = dde_spell(table->pool, audience, table->cells[i]);
        owed += GAP;
        if (*cell) {
            fprintf(out, "%*s%s", owed, "", cell);
            owed = 0;
        }
        owed += widths[column++] - dde_text_width(cell, strlen(cell));
    }
}
