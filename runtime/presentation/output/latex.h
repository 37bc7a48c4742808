/* Text for a LaTeX document that needs only amsmath. Whatever it is given stays text. */
#ifndef DDE_OUTPUT_LATEX_H
#define DDE_OUTPUT_LATEX_H

#include <stdio.h>

/* Prose, in which what stands between dollar signs is a formula in the language of a spec. */
void dde_latex_text(FILE *out, const char *text);

/* Prose alone, such as a file's name. */
void dde_latex_plain(FILE *out, const char *text);

#endif
