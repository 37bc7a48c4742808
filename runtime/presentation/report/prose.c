/* The page takes its words from the commands' own text, so the two cannot disagree. In that text
 * a paragraph starts at the margin, a table is indented and has two spaces or more between its
 * cells, and a formula is indented with no such columns. */
#include "presentation/output/text.h"
#include "presentation/report/html.h"

#include <string.h>

enum {
    MOST_ROWS_OPEN = 14 /* a longer table is folded away */
};

typedef struct {
    int row, start; /* the column of the terminal at which it starts */
    const char *text;
} cell;

typedef struct {
    int n_rows, n_cells, width;
    cell *cells;
} grid;

static size_t line_length(const char *text) {
    const size_t length = strcspn(text, "\n");
    return length + (text[length] == '\n');
}

/* Up to the first line that is blank or is of the other kind. */
static size_t block_length(const char *text) {
    const char *line = text;
    while (*line && *line != '\n' && (*line == ' ') == (*text == ' ')) {
        line += line_length(line);
    }
    return (size_t)(line - text);
}

static size_t cell_length(const char *text) {
    size_t length = 0;
    while (text[length] && text[length] != '\n' && strncmp(text + length, "  ", 2) != 0) {
        length++;
    }
    return length;
}

static void read_row(const char *line, grid *table, dde_pool *pool) {
    for (const char *at = line + strspn(line, " "); *at && *at != '\n'; at += strspn(at, " ")) {
        const size_t length = cell_length(at);
        const int start = dde_text_width(line, (size_t)(at - line));
        cell *item = DDE_PUSH(pool, table->cells, table->n_cells);
        if (item) {
            *item = (cell){table->n_rows, start, dde_pool_printf(pool, "%.*s", (int)length, at)};
        }
        table->width = start >= table->width ? start + 1 : table->width;
        at += length;
    }
    table->n_rows++;
}

static void write_rows(FILE *out, const grid *table, const bool *is_column) {
    const cell *next = table->cells;
    const cell *const end = table->cells + table->n_cells;
    for (int row = 0; row < table->n_rows; row++) {
        fputs("<tr>", out);
        for (int start = 0; start < table->width; start++) {
            if (is_column[start]) {
                const bool is_filled = next < end && next->row == row && next->start == start;
                dde_html_element(out, row == 0 ? "th" : "td", is_filled ? next++->text : "");
            }
        }
        fputs("</tr>\n", out);
    }
}

static void write_table(FILE *out, const grid *table, dde_pool *pool) {
    bool *is_column = DDE_NEW(pool, bool, table->width);
    if (!is_column) {
        return;
    }
    for (int k = 0; k < table->n_cells; k++) {
        is_column[table->cells[k].start] = true;
    }
    const bool is_folded = table->n_rows > MOST_ROWS_OPEN;
    if (is_folded) {
        fprintf(out, "<details><summary>A table of %d rows</summary>\n", table->n_rows - 1);
    }
    fputs("<div class=\"wide\"><table>\n", out);
    write_rows(out, table, is_column);
    fprintf(out, "</table></div>%s\n", is_folded ? "</details>" : "");
}

static void write_indented(FILE *out, const char *block, dde_pool *pool) {
    grid table = {0};
    for (const char *line = block; *line; line += line_length(line)) {
        read_row(line, &table, pool);
    }
    if (table.n_cells > table.n_rows) {
        write_table(out, &table, pool);
    } else {
        dde_html_element(out, "pre", block);
    }
}

bool dde_html_prose(FILE *out, const char *text) {
    dde_pool pool = {0};
    while (*(text += strspn(text, "\n"))) {
        const size_t length = block_length(text);
        const char *block = dde_pool_printf(&pool, "%.*s", (int)length, text);
        if (*text == ' ') {
            write_indented(out, block, &pool);
        } else {
            dde_html_element(out, "p", block);
        }
        text += length;
    }
    const bool is_whole = !pool.failed;
    dde_pool_free(&pool);
    return is_whole;
}
