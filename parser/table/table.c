/* Which rows of a file are its title, its headings and its data. */
#include "parser/table/cells.h"

#include "parser/text/encoding.h"
#include "parser/text/unicode.h"

#include <stdlib.h>
#include <string.h>

enum {
    QUOTED_BYTES = 40
};

bool table_fail(table *sheet, int line, const char *format, ...) {
    buffer message = {.memory = sheet->memory};
    buffer_puts(&message, sheet->file);
    if (line > 0) {
        buffer_printf(&message, ":%d", line);
    }
    buffer_puts(&message, ": ");
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&message, format, arguments);
    va_end(arguments);
    sheet->fault = message.text;
    return false;
}

const char *table_quote(const table *sheet, const char *cell) {
    buffer out = {.memory = sheet->memory};
    while (*cell != '\0' && out.length < QUOTED_BYTES) {
        const int32_t code = unicode_next(&cell);
        unicode_put(&out, unicode_is_control(code) ? ' ' : code);
    }
    buffer_puts(&out, *cell != '\0' ? "..." : "");
    return buffer_text(&out);
}

const char *table_cell(const table_row *row, int column) {
    return column < row->n_cells ? row->cells[column] : "";
}

static bool is_comment(const table_row *row) {
    return row->cells[0][0] == '#' && !is_missing_cell(row->cells[0]) &&
           strpbrk(row->cells[0], "!?") != strchr(row->cells[0], '\0') - 1; /* as in #DIV/0! */
}

/* A row that starts with a date is one of data, also if its values are missing. */
static bool has_numbers(const table_row *row) {
    const bool is_dated = is_date_cell(row->cells[0]) && !is_date_cell(table_cell(row, 1));
    return !is_comment(row) && (is_dated || count_numbers(row) > 0);
}

static bool is_words(const table_row *row) {
    bool has_word = false;
    for (int i = 0; i < row->n_cells; i++) {
        has_word |= !is_missing_cell(row->cells[i]);
    }
    return has_word && !has_numbers(row);
}

/* As in ",1,2,3" above the rows of a matrix, which are numbered too. */
static bool numbers_the_columns(const table_row *row, const table_row *next) {
    const int first = strcmp(table_cell(row, 1), "0") == 0 ? 0 : 1;
    for (int i = 1; i < row->n_cells; i++) {
        char *end = NULL;
        if (strtol(row->cells[i], &end, 10) != first + i - 1 || *end != '\0') {
            return false;
        }
    }
    return !is_number_cell(row->cells[0]) && is_number_cell(next->cells[0]) &&
           next->n_cells == row->n_cells && row->n_cells > (*row->cells[0] == '\0' ? 1 : 2);
}

/* The width that most rows with numbers have, by a running majority vote. */
static int usual_width(row_list rows) {
    int width = 0;
    int lead = 0;
    for (int i = 0; i < rows.count; i++) {
        if (has_numbers(&rows.items[i])) {
            width = lead == 0 ? rows.items[i].n_cells : width;
            lead += rows.items[i].n_cells == width ? 1 : -1;
        }
    }
    return width;
}

/* R leaves out the heading of the row names. */
static bool is_heading(const table_row *row, int width) {
    return is_words(row) && row->n_cells >= width - 1;
}

/* Whatever its other cells hold, a row with a date above the next one's date is no row of units. */
static bool has_date_like(const table_row *row, const table_row *next) {
    bool has_any = false;
    for (int i = 0; i < row->n_cells; i++) {
        has_any |= is_date_cell(row->cells[i]) && is_date_cell(table_cell(next, i));
    }
    return has_any;
}

/* Numbers above the headings, as in "Year, 2021", belong to the title if a word leads them. */
static int find_first_data(row_list rows, int width) {
    int first = -1;
    bool is_headed = false;
    for (int i = 0; i < rows.count; i++) {
        const table_row *row = &rows.items[i];
        if (i + 1 < rows.count && first < 0 && numbers_the_columns(row, row + 1)) {
            return i + 1;
        }
        if (has_numbers(row)) {
            first = first < 0 ? i : first;
            if (is_headed || is_number_cell(row->cells[0])) {
                break;
            }
        } else if (!is_comment(row) && is_heading(row, width) && row->n_cells > 1) {
            is_headed = row->n_cells >= width;
            first = i + 1 < rows.count && has_numbers(row + 1) ? -1 : first;
        }
    }
    while (first > 0 && !has_numbers(&rows.items[first - 1]) &&
           (!is_words(&rows.items[first - 1]) ||
            has_date_like(&rows.items[first - 1], &rows.items[first]))) {
        first--; /* a row of NA, or one whose values cannot be read */
    }
    return first;
}

/* NumPy writes the headings as a comment. */
static table_row without_hash(table_row row) {
    row.cells[0] += strspn(row.cells[0], "# ");
    if (*row.cells[0] == '\0' && row.n_cells > 1) {
        row = (table_row){row.line, row.n_cells - 1, row.cells + 1};
    }
    return row;
}

/* The rows just above the data that are as wide as the widest of them. */
static void take_headings(table *sheet, row_list rows, int first_data, int width) {
    int widest = 0;
    int start = first_data;
    for (; start > 0; start--) {
        table_row *row = &rows.items[start - 1];
        if (is_comment(row) && widest == 0 && row->n_cells >= width) {
            *row = without_hash(*row);
        }
        if (is_comment(row) || (widest > 0 && (has_numbers(row) || row->n_cells < widest))) {
            break;
        }
        widest = row->n_cells;
    }
    sheet->headings = rows.items + start;
    sheet->n_headings = widest >= width - 1 ? first_data - start : 0;
}

/* A remark below the table is no row of it. */
static void take_rows(table *sheet, row_list rows, int first_data, int width) {
    const table_row *end = rows.items + rows.count;
    while (width > 1 && end - 1 > rows.items + first_data && end[-1].n_cells == 1 &&
           (is_words(end - 1) || is_date_cell(end[-1].cells[0]))) {
        end--;
    }
    sheet->rows = rows.items + first_data;
    for (const table_row *row = sheet->rows; row < end; row++) {
        if (!is_comment(row)) {
            sheet->rows[sheet->n_rows++] = *row;
        }
    }
}

/* R's write.table() names or numbers every row, in quotes unless it is told otherwise. */
static bool has_unheaded_names(const table *sheet, const char *text) {
    bool is_counted = true;
    for (int i = 0; i < sheet->n_rows; i++) {
        is_counted &= strtol(sheet->rows[i].cells[0], NULL, 10) == i + 1;
    }
    return !table_has_numbers(sheet, 0) || *text == '"' || strstr(text, "\n\"") != NULL ||
           (is_counted && sheet->separator != ',' && sheet->headings->n_cells > 1);
}

static void shift_headings(table *sheet) {
    for (table_row *row = sheet->headings; row < sheet->headings + sheet->n_headings; row++) {
        const char **cells = ARENA_NEW(sheet->memory, const char *, row->n_cells + 1);
        cells[0] = "";
        memcpy(cells + 1, row->cells, (size_t)row->n_cells * sizeof *cells);
        *row = (table_row){row->line, row->n_cells + 1, cells};
    }
}

static void align_headings(table *sheet, int width, const char *text) {
    if (sheet->n_headings == 0 || sheet->headings->n_cells != width - 1) {
        return;
    }
    const bool may_be_title = sheet->headings->n_cells == 1 && *text != '"';
    if (may_be_title) {
        sheet->n_headings = 0;
    } else if (has_unheaded_names(sheet, text)) {
        shift_headings(sheet);
    }
}

/* A cell too many may mean that all the row's numbers are in the wrong columns. */
static bool count_columns(table *sheet) {
    const int n_named = sheet->n_headings > 0 ? sheet->headings->n_cells : 0;
    sheet->n_columns = n_named;
    for (const table_row *row = sheet->rows; row < sheet->rows + sheet->n_rows; row++) {
        if (n_named > 0 && row->n_cells > n_named) {
            return table_fail(sheet, row->line, "this row has %d cells, but line %d names %d; %s",
                              row->n_cells, sheet->headings->line, n_named,
                              sheet->separator == ','
                                  ? "name every column, and put a cell with a comma in quotes"
                                  : "name every column");
        }
        if (sheet->separator == ' ' && row->n_cells < sheet->n_columns) {
            return table_fail(sheet, row->line,
                              "this row has %d of %d cells, and blanks do not show which are "
                              "missing; write NA for those",
                              row->n_cells, sheet->n_columns);
        }
        sheet->n_columns = row->n_cells > sheet->n_columns ? row->n_cells : sheet->n_columns;
    }
    sheet->has_row_names = n_named > 1 && *sheet->headings->cells[0] == '\0';
    return true;
}

static const char *decode(table *sheet, const char *bytes, size_t size) {
    if (size >= 4 && (!memcmp(bytes, "PK\x03\x04", 4) || !memcmp(bytes, "\xD0\xCF\x11\xE0", 4))) {
        table_fail(sheet, 0, "this is a workbook or an archive; save the sheet as CSV");
        return NULL;
    }
    diagnostics report = {.memory = sheet->memory};
    const char *text = decode_text(&report, bytes, size);
    if (text == NULL) {
        table_fail(sheet, 0, "%s", diagnostics_first(&report));
    }
    return text;
}

bool table_read(table *sheet, const char *bytes, size_t size) {
    const char *text = decode(sheet, bytes, size);
    row_list rows = {0};
    if (text == NULL || !split_rows(sheet, text, &rows)) {
        return false;
    }
    const int width = usual_width(rows);
    const int first_data = find_first_data(rows, width);
    if (first_data < 0) {
        return table_fail(sheet, 0, "there is no row of numbers");
    }
    take_headings(sheet, rows, first_data, width);
    take_rows(sheet, rows, first_data, width);
    align_headings(sheet, width, text);
    if (!count_columns(sheet)) {
        return false;
    }
    survey_marks(sheet);
    return true;
}
