/* A user's names in LaTeX, for `derive` and `prove` alike. The result is for math mode, and needs
 * only amsmath and DDE_CYRILLIC_PREAMBLE. Each function writes to `room`, and gives the end. */
#ifndef DDE_COMMON_LATEX_H
#define DDE_COMMON_LATEX_H

#include "common/spelling.h"

/* The bytes that are enough for the LaTeX of a text or a name of this length. */
#define DDE_LATEX_ROOM(length) (32 * ((size_t)(length) + 1))

/* Any UTF-8 text, letter by letter. */
char *dde_latex_letters(char *room, const char *text);

/* The same in a font, such as "mathrm". */
char *dde_latex_word(char *room, const char *font, const char *text);

/* tau1 is \tau_{1}, b_max is b_{\mathrm{max}}, and prey is \mathit{prey}. */
char *dde_latex_name(char *room, dde_name_parts name);

#endif
