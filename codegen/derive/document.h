/* Headings, sentences and formulas, as plain text or as LaTeX. */
#ifndef CODEGEN_DERIVE_DOCUMENT_H
#define CODEGEN_DERIVE_DOCUMENT_H

#include "codegen/layout/notation.h"

typedef struct document document;

/* The formulas are of kind MATH_DEFINES, MATH_LESS or MATH_GREATER. A matrix has n rows of n
 * entries. */
typedef struct {
    const notation *style;
    const char *math_shift; /* on both sides of a formula within a sentence */
    void (*begin)(document *page, const char *file);
    void (*heading)(document *page, const char *title);
    void (*paragraph)(document *page, const char *sentences);
    void (*formulas)(document *page, const math *const *formulas, int count);
    void (*matrix)(document *page, const math *name, const math *const *entries, int n);
    const char *(*open_theorem)(document *page, int number); /* gives its first words */
    const char *theorem_end, *proof_start, *proof_end;       /* the second is within a paragraph */
    const char *ending;
} document_format;

struct document {
    const document_format *format;
    buffer out;
};

extern const document_format document_text;
extern const document_format document_latex;
extern const document_format document_marked; /* see for_runtime.c */

const char *document_formula(const document *page, const math *formula);

/* The sign between its two sides. */
const char *document_relation(const math *formula, const char *within);

/* The terms of a sum, between which a line may break; any other formula as one piece. */
math_piece *document_terms(const document *page, const math *formula, int *count);

#endif
