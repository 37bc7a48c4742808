/* Writes formulas in a notation, with no more brackets than they need. */
#ifndef CODEGEN_LAYOUT_NOTATION_H
#define CODEGEN_LAYOUT_NOTATION_H

#include "codegen/layout/math.h"

/* The first two also index the typeset forms of builtins[]. */
enum {
    IN_LATEX,
    IN_MATHML,
    IN_TEXT,
    N_NOTATIONS
};

typedef struct {
    int column;                 /* in the table of forms */
    const char *dot;            /* for TIMES before a number */
    const char *brackets[2][2]; /* [tall][closing] */
    bool stacks;                /* fractions and exponents group their parts by position */
    void (*write_leaf)(buffer *out, const math *leaf);
    void (*write_scripts)(buffer *out, const math *power); /* of a name with a subscript; or NULL */
} notation;

/* The spec's own language. */
extern const notation notation_text;
extern const notation notation_latex;
extern const notation notation_mathml;

void math_write(buffer *out, const notation *style, const math *formula);

/* One part of a run such as a - b + c, where a line may break. */
typedef struct {
    const char *joint; /* what comes before it; "" for the first */
    const char *text;
    int width;
} math_piece;

/* A formula of a kind up to MATH_TIMES, cut at its loosest operators. */
math_piece *math_pieces(arena *memory, const notation *style, const math *run, int *count);

#endif
