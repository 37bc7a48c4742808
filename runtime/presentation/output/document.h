/* A result for people: paragraphs, tables and displayed lines, in order. A view writes it once, and
 * it is then printed for a terminal, for Python or R, or as HTML. Its texts are prose, as in
 * base/core/prose.h. Adding never fails; the pool remembers if memory ran out. */
#ifndef DDE_OUTPUT_DOCUMENT_H
#define DDE_OUTPUT_DOCUMENT_H

#include "presentation/output/table.h"

typedef enum {
    DDE_PASSAGE_PARAGRAPH,
    DDE_PASSAGE_REMARK,  /* a paragraph that a terminal shows with no blank line before it */
    DDE_PASSAGE_DISPLAY, /* a line that is never wrapped, such as a formula */
    DDE_PASSAGE_TABLE
} dde_passage_type;

typedef struct {
    dde_passage_type type;
    const char *text; /* of a table: its caption, or "" */
    dde_table *table;
} dde_passage;

/* Starts with its pool, the model, and the result tree that its tables read. */
typedef struct {
    dde_pool *pool;
    const dde_model *model;
    json_t *tree;
    int n_passages;
    dde_passage *passages;
    dde_table lost; /* takes the cells of a table for which there was no memory */
} dde_document;

void dde_document_add(dde_document *out, dde_passage_type type, const char *format, ...)
    DDE_PRINTF(3, 4);
#define dde_say(out, ...) dde_document_add(out, DDE_PASSAGE_PARAGRAPH, __VA_ARGS__)
#define dde_say_also(out, ...) dde_document_add(out, DDE_PASSAGE_REMARK, __VA_ARGS__)
#define dde_say_verbatim(out, ...) dde_document_add(out, DDE_PASSAGE_DISPLAY, __VA_ARGS__)

/* A table to fill. If it gets no row below its header, it is left out, and so is its caption. */
#define dde_say_table(out, ...)                                                                    \
    (dde_document_add(out, DDE_PASSAGE_TABLE, __VA_ARGS__), dde_last_table(out))
#define dde_add_table(out) dde_say_table(out, "%s", "")
dde_table *dde_last_table(dde_document *out);

bool dde_passage_is_empty(const dde_passage *passage);

/* As plain text, wrapped for a terminal. */
void dde_document_print(const dde_document *document, FILE *out, dde_audience audience);

#endif
