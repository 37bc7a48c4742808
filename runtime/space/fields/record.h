/* The rows of a run in space, as ever finer grids improve them by Richardson extrapolation.
 *
 * Each grid halves the cells of the last. Its values, and those with the errors of order 2 and then
 * of order 4 taken out, make one line of Romberg's table. Extrapolation is valid only where the
 * error is regular, which it is not beside a jump or in chaos. So for each row and state, the entry
 * is taken that has changed least since the last grid, and that change is given as its error. */
#ifndef DDE_SPACE_FIELDS_RECORD_H
#define DDE_SPACE_FIELDS_RECORD_H

#include "base/core/pool.h"

enum {
    DDE_EXTRAPOLATIONS = 3 /* the first is none */
};

/* An item is `width` values that share an error, such as one state in one row. */
typedef struct {
    long width;
    double *values[DDE_EXTRAPOLATIONS];
    int *depths;    /* of each item: how many grids in a row have given it */
    int *chosen;    /* which extrapolation */
    double *errors; /* NaN until there are two grids */
} dde_field_record;

/* Check pool->failed. */
dde_field_record dde_field_record_new(long count, long width, dde_pool *pool);

/* Takes an item from the next grid. */
void dde_field_record_add(dde_field_record *record, long item, const double *values);

/* Writes an item at its best. If the last grid has no negative value, nor has this. */
void dde_field_record_read(const dde_field_record *record, long item, double *values);

#endif
