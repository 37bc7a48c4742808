/* How one kind of result is shown.
 *
 * A view turns the result into a tree, once. JSON is that tree as it stands, but for the keys that
 * begin with '#', which only tables read. CSV and the tables in the text are columns with paths
 * into it. */
#ifndef DDE_OUTPUT_VIEW_H
#define DDE_OUTPUT_VIEW_H

#include "model/system.h"
#include "presentation/output/document.h"
#include "presentation/output/figure.h"
#include "presentation/output/json.h"
#include "presentation/output/text.h"

/* A form that the result does not have is NULL. */
typedef struct {
    json_t *(*tree)(const dde_system *system, const void *result); /* an object */
    void (*text)(dde_document *out, const dde_system *system, const void *result);
    void (*csv)(dde_table *table, const void *result);
    void (*figure)(dde_figure *figure, const dde_system *system, const void *result);

    /* In place of the text: a whole file of another kind, such as HTML. */
    void (*file)(FILE *out, const dde_system *system, const void *result);
} dde_view;

#endif
