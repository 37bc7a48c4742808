/* The rows of a run in space, as ever finer grids improve them by Richardson extrapolation.
 *
 * Each grid halves the cells of the last. Its values, and those with the errors of order 2 and then
 * of order 4 taken out, make one line of Romberg's table. Extrapolation is valid only where the
 * error is regular, which it is not beside a jump or in chaos. So for each row and state, the entry
 * is taken that has changed least since the last grid, and its error is found from that change. */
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
    int *depths;     /* of each item: how many grids in a row have given it */
    int *chosen;     /* which extrapolation */
    double *errors;  /* NaN until there are two grids */
    double *changes; /* of the plain values, since the grid before */
} dde_field_record;

/* How many times its last change a value may be from its limit. `before` is the change before that,
 * or NaN. Changes that fall by a factor r add up to 1/(r - 1) of the last, which is more than it
 * where the order is below 1, as when a current carries a kink or a jump. */
double dde_error_per_change(double change, double before);

/* Check pool->failed. */
dde_field_record dde_field_record_new(long count, long width, dde_pool *pool);

/* Takes an item from the next grid. */
void dde_field_record_add(dde_field_record *record, long item, const double *values);

/* Writes an item at its best. It has no negative value if the last grid has none, or only slight
 * ones within the error, as where an end is driven to 0. */
void dde_field_record_read(const dde_field_record *record, long item, double *values);

#endif
