/* Numbers with a decimal point or comma, and perhaps with their thousands set apart. A cell such as
 * 1,234 can be read in two ways, and the other cells of the file then decide. */
#include "parser/table/cells.h"

#include "parser/text/unicode.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    POINT = 1,
    COMMA = 2,
    LONGEST_NUMBER = 400 /* the largest double, written out, has 309 digits */
};

bool is_missing_cell(const char *cell) {
    static const char *const words[] = {"",     "NA",   "N/A", "#N/A", "#NV", "NaN", "<NA>",
                                        "null", "None", "-",   "–",    "—",   ".",   "?"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strcasecmp(cell, words[i]) == 0) {
            return true;
        }
    }
    return false;
}

/* Every kind of minus becomes '-', and every space or apostrophe ' '. */
static char plain_character(int32_t code) {
    if (code == 0x2212 || code == 0x2013) {
        return '-';
    }
    if (code == '\'' || code == 0x2019 || utf8proc_category(code) == UTF8PROC_CATEGORY_ZS) {
        return ' ';
    }
    return (char)(code < 0x80 ? code : '?');
}

static bool make_plain(const char *cell, char *plain) {
    for (int length = 0; length < LONGEST_NUMBER; length++) {
        if (*cell == '\0') {
            plain[length] = '\0';
            return true;
        }
        plain[length] = plain_character(unicode_next(&cell));
    }
    return false;
}

static size_t digits_at(const char *text) {
    return strspn(text, "0123456789");
}

/* Takes the marks out of 12,345,678. */
static void ungroup(char *digits, char decimal) {
    const size_t lead = digits_at(digits);
    char *at = digits + lead;
    const char mark = *at;
    if (lead == 0 || lead > 3 || *digits == '0' || mark == decimal || mark == '\0' ||
        strchr("., ", mark) == NULL) {
        return;
    }
    for (; *at == mark && digits_at(at + 1) == 3; at += 3) {
        memmove(at, at + 1, strlen(at));
    }
}

/* NaN if the cell is no number with this decimal mark. */
static double read_with(const char *cell, char decimal) {
    char text[LONGEST_NUMBER];
    if (!make_plain(cell, text)) {
        return NAN;
    }
    char *digits = text + (*text == '-' || *text == '+');
    ungroup(digits, decimal);
    char *mark = digits + digits_at(digits);
    if (*mark == decimal) {
        *mark = '.';
    } else if (*mark == '.') {
        return NAN;
    }
    char *end = text;
    const double value = strtod(text, &end);
    const bool is_decimal = text[strspn(text, "0123456789.eE+-")] == '\0';
    return is_decimal && end != text && *end == '\0' ? value : NAN;
}

/* The decimal marks with which the cell is a number. */
static unsigned readings(const char *cell) {
    if (isalpha((unsigned char)*cell)) {
        return 0;
    }
    return (isnan(read_with(cell, '.')) ? 0 : POINT) | (isnan(read_with(cell, ',')) ? 0 : COMMA);
}

bool is_number_cell(const char *cell) {
    return readings(cell) != 0;
}

int count_numbers(const table_row *row) {
    int count = 0;
    for (int i = 0; i < row->n_cells; i++) {
        count += is_number_cell(row->cells[i]);
    }
    return count;
}

void survey_marks(table *sheet) {
    sheet->marks = ARENA_NEW(sheet->memory, unsigned, sheet->n_columns + 1);
    for (const table_row *row = sheet->rows; row < sheet->rows + sheet->n_rows; row++) {
        for (int i = 0; i < row->n_cells; i++) {
            const unsigned own = strpbrk(row->cells[i], ".,") ? readings(row->cells[i]) : 0;
            sheet->marks[i] |= own == (POINT | COMMA) ? 0 : own;
            sheet->marks[sheet->n_columns] |= sheet->marks[i];
        }
    }
}

/* For a cell with two readings; both marks if nothing decides. Where the cells show none, the
 * separator does: semicolons go with decimal commas, and the others with points. It can only
 * confirm the cell's own mark, since thousands are seldom set apart. */
static unsigned decimal_mark(const table *sheet, const char *cell, int column) {
    const unsigned own = strchr(cell, ',') != NULL ? COMMA : POINT;
    const unsigned elsewhere = sheet->marks[sheet->n_columns];
    const unsigned usual = sheet->separator == ';' ? COMMA : POINT;
    if (sheet->marks[column] != 0) {
        return sheet->marks[column];
    }
    if (elsewhere != 0) {
        return elsewhere == own || elsewhere == usual ? elsewhere : POINT | COMMA;
    }
    return own == usual ? own : POINT | COMMA;
}

static const char *advice_for(const char *cell) {
    const char *after = cell + digits_at(cell);
    if (after > cell && *after != '\0' && strchr("-/:.", *after) && digits_at(after + 1) > 0 &&
        (*after == ':' || after[1 + digits_at(after + 1)] == *after)) {
        return "; only a column of times may have dates, and a time of day needs its date";
    }
    return after > cell ? "; leave out units and other signs" : "";
}

bool table_number(table *sheet, const table_row *row, int column, double *value) {
    const char *cell = table_cell(row, column);
    const double with_point = read_with(cell, '.');
    const double with_comma = read_with(cell, ',');
    *value = isnan(with_point) ? with_comma : with_point;
    if (!isnan(with_point) && !isnan(with_comma) && with_point != with_comma) {
        const unsigned mark = decimal_mark(sheet, cell, column);
        *value = mark == COMMA ? with_comma : with_point;
        if (mark == (POINT | COMMA)) {
            return table_fail(sheet, row->line,
                              "'%s' in column %s may mean %.15g or %.15g; save the file with "
                              "commas between cells, decimal points, and no marks for thousands",
                              cell, table_column_name(sheet, column), with_point, with_comma);
        }
    }
    return isfinite(*value) || is_missing_cell(cell) ||
           table_fail(sheet, row->line, "'%s' in column %s is %s%s", table_quote(sheet, cell),
                      table_column_name(sheet, column),
                      isinf(*value) ? "too large" : "not a number",
                      isinf(*value) ? "" : advice_for(cell));
}

bool table_has_numbers(const table *sheet, int column) {
    for (int i = 0; i < sheet->n_rows; i++) {
        if (is_number_cell(table_cell(&sheet->rows[i], column))) {
            return true;
        }
    }
    return false;
}
