/* Result trees, which are Jansson's, and their printing as JSON. An undefined number is null, and a
 * complex one is [re, im]. */
#ifndef DDE_OUTPUT_JSON_H
#define DDE_OUTPUT_JSON_H

#include "base/core/prose.h"
#include "model/system.h"
#include "presentation/output/spool.h"

#include <complex.h>
#include <jansson.h>
#include <stdio.h>

/* Jansson has no infinity, so the tree has the largest double for it. JSON then has null, and a
 * table has "inf". dde_json_value() gives the number back, and NaN for anything else. */
json_t *dde_json_number(double value);
double dde_json_value(const json_t *number);

json_t *dde_json_count(int count); /* null for DDE_NONE */
json_t *dde_json_complex(double complex value);
json_t *dde_json_numbers(int count, const double *values);
/* Every `stride`-th of the values, such as a column of a table that is stored row by row. */
json_t *dde_json_column(int count, const double *values, int stride);
json_t *dde_json_complexes(int count, const double complex *values);

/* The list of what `tree_of` makes of each item of an array. */
typedef json_t *dde_json_item(const dde_model *model, const void *item);
json_t *dde_json_list(dde_json_item *tree_of, const dde_model *model, int count, const void *items,
                      size_t size);
#define DDE_JSON_LIST(tree_of, model, count, items)                                                \
    dde_json_list(tree_of, model, count, items, sizeof *(items))

/* null for NULL. It may be prose. Text that is not UTF-8 is printed with its ASCII part alone. */
json_t *dde_json_text(const char *text);
json_t *dde_json_texts(int count, const char *const *texts);

/* {name: value} for the visible states; null for NULL. */
json_t *dde_json_state(const dde_model *model, const double *x);

/* Sets tree[key][name], and takes the value. */
void dde_json_put(json_t *tree, const char *key, const char *name, json_t *value);

/* The names of the visible states that are chosen; none for NULL. */
json_t *dde_json_names(const dde_model *model, const bool *chosen);

/* {name: value} for the parameters of `count` ranges. */
json_t *dde_json_varied(const dde_model *model, int count, const dde_range *ranges,
                        const double *values);

/* Indented, with a list of plain values on one line and each number in its shortest exact form.
 * `depth` is the nesting at which the value stands, or DDE_NONE for all on one line. */
void dde_json_print(FILE *out, json_t *value, int depth);

/* The same for another audience than a shell, or for a tree with series in a spool. */
typedef struct {
    FILE *out;
    dde_audience audience;
    dde_spool *spool; /* or NULL */
} dde_json_writer;

void dde_json_write(const dde_json_writer *writer, json_t *value, int depth);

#endif
