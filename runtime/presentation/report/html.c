#include "presentation/report/html.h"

#include <string.h>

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
