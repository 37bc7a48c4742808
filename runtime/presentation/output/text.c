#include "presentation/output/text.h"

#include "presentation/output/digits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum {
    LINE_WIDTH = 96,
    MOST_STATES_SHOWN = 8
};

int dde_text_width(const char *text, size_t length) {
    int width = 0;
    for (size_t at = 0; at < length;) {
        if (text[at] >= ' ' && text[at] <= '~') {
            width++;
            at++;
            continue;
        }
        utf8proc_int32_t code = 0;
        const utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)text + at,
                                                       (utf8proc_ssize_t)(length - at), &code);
        width += size > 0 ? utf8proc_charwidth(code) : 1;
        at += size > 0 ? (size_t)size : 1;
    }
    return width;
}

dde_shown dde_show(double value) {
    dde_shown shown = isnan(value) ? (dde_shown){"undefined"} : (dde_shown){"0"};
    if (!isnan(value) && value != 0 && !dde_quick_rounded(value, shown.text)) {
        snprintf(shown.text, sizeof shown.text, "%.7g", value);
    }
    return shown;
}

dde_shown dde_show_optional(double value) {
    return isnan(value) ? (dde_shown){"-"} : dde_show(value);
}

double dde_optional_count(int count) {
    return count < 0 ? NAN : (double)count;
}

dde_shown dde_show_complex(double complex value) {
    if (isnan(creal(value)) || isnan(cimag(value))) {
        return dde_show(NAN);
    }
    dde_shown shown = dde_show(creal(value));
    if (cimag(value) != 0) {
        char *end = stpcpy(strchr(shown.text, '\0'), cimag(value) < 0 ? " - " : " + ");
        stpcpy(stpcpy(end, dde_show(fabs(cimag(value))).text), "i");
    }
    return shown;
}

dde_shown dde_show_exact(double value) {
    dde_shown shown = {"0"};
    if (value == 0 || dde_quick_digits(value, shown.text)) {
        return shown;
    }
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(shown.text, sizeof shown.text, "%.*g", digits, value);
        if (digits < 17 && strtod(shown.text, NULL) == value) {
            break;
        }
    }
    return shown;
}

const char *dde_show_state(dde_pool *pool, const dde_model *model, const double *x) {
    const char *text = "";
    for (int i = 0; i < model->n_visible && i < MOST_STATES_SHOWN; i++) {
        text = dde_pool_printf(pool, "%s%s%s = %s", text, i > 0 ? ", " : "", model->states[i].name,
                               dde_show(x[i]).text);
    }
    if (model->n_visible > MOST_STATES_SHOWN) {
        text = dde_pool_printf(pool, "%s and %d more", text, model->n_visible - MOST_STATES_SHOWN);
    }
    return text;
}

/* The length of what binds the next word to this one: " = ", or the blank within m[1, 2]. */
static size_t joint_after(const char *text, size_t length) {
    const char *open = memchr(text, '[', length);
    const bool is_element = open && open > text && text[length - 1] == ',' && text[length] == ' ' &&
                            !memchr(open, ']', length - (size_t)(open - text));
    return strncmp(text + length, " = ", 3) == 0 ? 3 : is_element;
}

/* Up to the next place where a line may break; "tau = 1.2" stays whole. */
static size_t word_length(const char *text) {
    size_t length = strcspn(text, " ");
    for (size_t joint = 0; (joint = joint_after(text, length)) > 0;) {
        length += joint + strcspn(text + length + joint, " ");
    }
    return length;
}

void dde_say(FILE *out, const char *format, ...) {
    dde_pool scratch = {0};
    va_list args;
    va_start(args, format);
    const char *text = dde_pool_vprintf(&scratch, format, args);
    va_end(args);
    int column = 0;
    flockfile(out);
    while (*(text += strspn(text, " "))) {
        const size_t length = word_length(text);
        const int width = dde_text_width(text, length);
        if (column > 0) {
            const bool fits = column + 1 + width <= LINE_WIDTH;
            putc_unlocked(fits ? ' ' : '\n', out);
            column = fits ? column + 1 : 0;
        }
        fwrite(text, 1, length, out);
        column += width;
        text += length;
    }
    fputc('\n', out);
    funlockfile(out);
    dde_pool_free(&scratch);
}

void dde_table_cell(dde_table *table, const char *format, ...) {
    va_list args;
    va_start(args, format);
    DDE_APPEND(&table->pool, table->cells, table->n_cells,
               dde_pool_vprintf(&table->pool, format, args));
    va_end(args);
}

void dde_table_number(dde_table *table, double value) {
    dde_table_cell(table, "%s", dde_show(value).text);
}

void dde_table_end_row(dde_table *table) {
    DDE_APPEND(&table->pool, table->cells, table->n_cells, NULL);
}

void dde_table_row(dde_table *table, const char *const *texts) {
    for (; *texts; texts++) {
        dde_table_cell(table, "%s", *texts);
    }
    dde_table_end_row(table);
}

static void measure_columns(const dde_table *table, int *widths) {
    for (int i = 0, column = 0; i < table->n_cells; i++) {
        const char *cell = table->cells[i];
        const int width = cell ? dde_text_width(cell, strlen(cell)) : 0;
        if (width > widths[column]) {
            widths[column] = width;
        }
        column = cell ? column + 1 : 0;
    }
}

static void print_rows(const dde_table *table, const int *widths, FILE *out) {
    int column = 0;
    int owed = 0; /* spaces are written only when text follows them */
    for (int i = 0; i < table->n_cells; i++) {
        const char *cell = table->cells[i];
        if (!cell) {
            fputc('\n', out);
            column = owed = 0;
            continue;
        }
        owed += 2;
        if (*cell) {
            for (; owed > 0; owed--) {
                putc_unlocked(' ', out);
            }
            fputs(cell, out);
        }
        owed += widths[column++] - dde_text_width(cell, strlen(cell));
    }
}

void dde_table_print(dde_table *table, FILE *out) {
    int *widths = DDE_NEW(&table->pool, int, table->n_cells);
    if (table->pool.failed) {
        fputs("  (out of memory: a table is missing here)\n", out);
    } else {
        measure_columns(table, widths);
        flockfile(out);
        print_rows(table, widths, out);
        funlockfile(out);
    }
    dde_pool_free(&table->pool);
    *table = (dde_table){0};
}

void dde_table_print_next(dde_table *table, FILE *out) {
    fputc('\n', out);
    dde_table_print(table, out);
}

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
    const char *text = dde_pool_vprintf(&scratch, format, args);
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

void dde_csv_names(dde_csv *csv, const dde_model *model) {
    for (int i = 0; i < model->n_visible; i++) {
        dde_csv_text(csv, "%s", model->states[i].name);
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
