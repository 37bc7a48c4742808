/* The rows of a solution on their way to JSON, in memory that does not grow with them.
 *
 * JSON lists each series whole, so the rows have to wait: one block in memory, and the earlier
 * ones in a temporary file. The result tree holds only a placeholder for each series, in their
 * order, and the printer asks the spool for the next series whenever it meets one. */
#ifndef DDE_OUTPUT_SPOOL_H
#define DDE_OUTPUT_SPOOL_H

#include "base/core/log.h"
#include "presentation/output/packed.h"

#include <stdio.h>

/* Series 0 is the time. Each other one has `width` values in a row, and is a list of lists if that
 * is more than 1. */
typedef struct {
    size_t n_series, width;
    size_t n_lines; /* if set above 1, a row is a list of so many lists */
    size_t block_rows, filled, n_blocks;
    double *block; /* series by series */
    double *piece; /* one series of a block that is read back */
    FILE *file;
    json_t *placeholder;
    dde_packed *packed; /* takes the values as doubles, and the JSON their places in it; or NULL */
    size_t n_printed;
    int error; /* the errno of a failure to read back, or 0 */
} dde_spool;

/* For the time and `count` further series. The pool remembers a failure. */
dde_spool dde_spool_make(int count, int width, dde_packed *packed, dde_pool *pool);
dde_status dde_spool_add(dde_spool *spool, double t, const double *x, dde_log *log);

/* A new reference, for the tree. */
json_t *dde_spool_placeholder(const dde_spool *spool);

/* Prints the next series as a value at this depth of indentation. */
void dde_spool_print(dde_spool *spool, FILE *out, int depth);

/* Gives `status`, unless a series could not be read back. It takes a spool that is {0} too. */
dde_status dde_spool_close(dde_spool *spool, dde_status status, dde_log *log);

/* One line of CSV: a time and `count` values. */
void dde_print_csv_row(FILE *out, double t, int count, const double *values);

#endif
