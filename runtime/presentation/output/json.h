/* The JSON conventions: an undefined number is null, a complex one is [re, im]. */
#ifndef DDE_OUTPUT_JSON_H
#define DDE_OUTPUT_JSON_H

#include "model/system.h"

#include <complex.h>
#include <jansson.h>
#include <stdio.h>

json_t *dde_json_number(double value);
json_t *dde_json_count(int count); /* null for DDE_NONE */
json_t *dde_json_complex(double complex value);
json_t *dde_json_numbers(int count, const double *values);
json_t *dde_json_complexes(int count, const double complex *values);

/* null for NULL. Text that is not UTF-8 keeps its ASCII part. */
json_t *dde_json_text(const char *text);
json_t *dde_json_texts(int count, const char *const *texts);

/* {name: value} for the visible states; null for NULL. */
json_t *dde_json_state(const dde_model *model, const double *x);

/* The names of the visible states that are chosen. */
json_t *dde_json_names(const dde_model *model, const bool *chosen);

/* {name: value} for the parameters of `count` ranges. */
json_t *dde_json_varied(const dde_model *model, int count, const dde_range *ranges,
                        const double *values);

/* Indented, with a list of plain values on one line and each number in its shortest exact form.
 * `depth` is the nesting at which the value stands, or DDE_NONE for all on one line. */
void dde_json_print(FILE *out, json_t *value, int depth);

#endif
