/* Text, and the forms that the commands print, as HTML. */
#ifndef DDE_REPORT_HTML_H
#define DDE_REPORT_HTML_H

#include "presentation/output/document.h"

#include <stdio.h>

/* Whatever the text holds, it stays text, in an element or in a quoted attribute. */
void dde_html_text(FILE *out, const char *text);

/* `open` is a tag's name, then any attributes. The content is text. */
void dde_html_element(FILE *out, const char *open, const char *text);

/* The same for prose, whose options, commands and formulas are marked up. */
void dde_html_prose(FILE *out, const char *open, const char *prose, dde_pool *pool);

void dde_html_document(FILE *out, const dde_document *document);

/* A drawing from gnuplot, its identifiers made distinct by `number`. */
void dde_html_figure(FILE *out, const char *svg, int number, const char *description);

#endif
