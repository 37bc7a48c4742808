/* Text for a LaTeX document that needs only amsmath. Whatever it is given stays text. */
#ifndef DDE_OUTPUT_LATEX_H
#define DDE_OUTPUT_LATEX_H

#include <stdio.h>

/* Prose, whose formulas are set as mathematics, and whose options as on a typewriter. */
void dde_latex_text(FILE *out, const char *prose);

#endif
