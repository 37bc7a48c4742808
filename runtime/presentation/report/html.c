#include "presentation/report/html.h"

#include <string.h>

enum {
    MOST_ROWS_OPEN = 14 /* a longer table is folded away */
};

void dde_html_text(FILE *out, const char *text) {
    for (; *text; text++) {
        if (strchr("&<>\"", *text)) {
            fprintf(out, "&#%d;", *text);
        } else {
            fputc(*text, out);
        }
    }
}

void dde_html_element(FILE *out, const char *open, const char *text) {
    fprintf(out, "<%s>", open);
    dde_html_text(out, text);
    fprintf(out, "</%.*s>\n", (int)strcspn(open, " "), open);
}

void dde_html_prose(FILE *out, const char *open, const char *prose, dde_pool *pool) {
    fprintf(out, "<%s>", open);
    while (*prose) {
        const dde_phrase phrase = dde_spell_next(pool, DDE_SHELL, &prose);
        const bool is_formula = phrase.type == DDE_PHRASE_FORMULA;
        fputs(phrase.type == DDE_PHRASE_WORDS ? "" : is_formula ? "<var>" : "<code>", out);
        dde_html_text(out, phrase.text);
        fputs(phrase.type == DDE_PHRASE_WORDS ? "" : is_formula ? "</var>" : "</code>", out);
    }
    fprintf(out, "</%.*s>\n", (int)strcspn(open, " "), open);
}

static void write_table(FILE *out, const dde_table *table) {
    const bool is_folded = table->n_rows > MOST_ROWS_OPEN;
    if (is_folded) {
        fprintf(out, "<details><summary>A table of %d rows</summary>\n", table->n_rows - 1);
    }
    fputs("<div class=\"wide\"><table>\n", out);
    for (int row = 0, k = 0; k < table->n_cells; row++, k++) {
        fputs("<tr>", out);
        for (; k < table->n_cells && table->cells[k]; k++) {
            dde_html_prose(out, row == 0 ? "th" : "td", table->cells[k], table->pool);
        }
        fputs("</tr>\n", out);
    }
    fprintf(out, "</table></div>%s\n", is_folded ? "</details>" : "");
}

void dde_html_document(FILE *out, const dde_document *document) {
    for (int k = 0; k < document->n_passages; k++) {
        const dde_passage *passage = &document->passages[k];
        const bool is_display = passage->type == DDE_PASSAGE_DISPLAY;
        if (dde_passage_is_empty(passage)) {
            continue;
        }
        if (*passage->text) {
            dde_html_prose(out, is_display ? "pre" : "p", passage->text, document->pool);
        }
        if (passage->table) {
            write_table(out, passage->table);
        }
    }
}

/* The length of what precedes an identifier, if the text starts with that; else 0. */
static size_t before_identifier(const char *text) {
    static const char *const starts[] = {" id=\"", " id='", "href=\"#", "href='#", "url(#"};
    for (size_t k = 0; k < sizeof starts / sizeof *starts; k++) {
        if (*text == *starts[k] && strncmp(text, starts[k], strlen(starts[k])) == 0) {
            return strlen(starts[k]);
        }
    }
    return 0;
}

/* gnuplot's titles, such as "gnuplot_plot_2", would appear as tooltips. */
static const char *past_title(const char *svg) {
    static const char open[] = "<title>", close[] = "</title>";
    const char *end = strncmp(svg, open, strlen(open)) == 0 ? strstr(svg, close) : NULL;
    return end ? end + strlen(close) : svg;
}

void dde_html_figure(FILE *out, const char *svg, int number, const char *description) {
    fputs("<figure role=\"img\" aria-label=\"", out);
    dde_html_text(out, description);
    fputs("\">\n", out);
    const char *at = strstr(svg, "<svg");
    while (at && *(at = past_title(at))) {
        const size_t length = before_identifier(at);
        if (length > 0) {
            fprintf(out, "%.*sfigure%d-", (int)length, at, number);
            at += length;
        } else {
            fputc(*at++, out);
        }
    }
    fputs("</figure>\n", out);
}
