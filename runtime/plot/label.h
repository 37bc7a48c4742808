/* Text inside a gnuplot script. It goes in single quotes, where gnuplot substitutes nothing. */
#ifndef DDE_PLOT_LABEL_H
#define DDE_PLOT_LABEL_H

#include <stdio.h>

/* Exactly this text, for a file name or for use with `noenhanced`. */
void dde_write_quoted(FILE *out, const char *text);

/* For enhanced text: tau1 becomes a Greek letter with a subscript, and all else stays literal. */
void dde_write_label(FILE *out, const char *text);

#endif
