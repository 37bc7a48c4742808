/* Cyrillic letters for LaTeX. The AMS font wncyr comes with amsmath in even the smallest
 * installations, which lack the usual encoding, T2A. */
#ifndef DDE_COMMON_CYRILLIC_H
#define DDE_COMMON_CYRILLIC_H

/* For a preamble. The second argument is the letter itself, which keeps the source legible. */
#define DDE_CYRILLIC_PREAMBLE                                                                      \
    "\\DeclareFontFamily{U}{wncy}{}\\DeclareFontShape{U}{wncy}{m}{n}{<->wncyr10}{}\n"              \
    "\\newcommand{\\cyrillic}[2]{\\text{\\usefont{U}{wncy}{m}{n}#1}}\n"

/* The TeX that draws this code point in the font, or NULL if it has no such letter. */
const char *dde_cyrillic_glyph(int code);

#endif
