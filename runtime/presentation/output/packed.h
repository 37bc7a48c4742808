/* Columns of numbers that go to a host program as doubles, beside the JSON that has their places.
 */
#ifndef DDE_OUTPUT_PACKED_H
#define DDE_OUTPUT_PACKED_H

#include <jansson.h>
#include <stdbool.h>

/* Starts as {0}. The owner frees `values`. */
typedef struct dde_packed {
    double *values;
    size_t count, room;
    bool failed; /* memory ran out */
} dde_packed;

/* {"packed": [first, rows]} for the values that are added next, with a third number for a matrix.
 * `columns` is 0 for a list. */
json_t *dde_packed_place(const dde_packed *packed, long rows, int columns);

void dde_packed_add(dde_packed *packed, size_t count, const double *values);

#endif
