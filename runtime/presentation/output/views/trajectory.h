/* The rows of a simulation as CSV or JSON, written in memory that does not grow with them. */
#ifndef DDE_OUTPUT_VIEWS_TRAJECTORY_H
#define DDE_OUTPUT_VIEWS_TRAJECTORY_H

#include "presentation/output/packed.h"
#include "presentation/output/view.h"
#include "presentation/output/views/columns.h"
#include "solutions/integrate/simulate.h"

/* The figure of a dde_simulation that was given a decimation request. */
extern const dde_view dde_simulation_view;

void dde_trajectory_csv_header(FILE *out, const dde_columns *columns);
void dde_trajectory_csv_row(FILE *out, int n_values, double t, const double *x);

/* JSON lists each column whole, so rows wait here: one block in memory, the earlier ones in a
 * temporary file. */
typedef struct {
    int n_columns;
    size_t block_rows, filled;
    double *block; /* column by column */
    double *column;
    long n_blocks;
    FILE *file;
    dde_packed *packed; /* takes the columns as doubles, and the JSON their places in it; or NULL */
} dde_spool;

/* The pool remembers a failure. */
dde_spool dde_spool_make(int n_values, dde_pool *pool);
dde_status dde_spool_add(dde_spool *spool, double t, const double *x, dde_log *log);
void dde_spool_close(dde_spool *spool);

/* The keys that follow the rows. `failure` is NULL for a run that reached its end. */
json_t *dde_simulation_summary(const dde_simulation *result, const char *failure);

/* The pieces of such an object. */
void dde_print_numbers(FILE *out, size_t count, const double *values, const char *separator,
                       const char *undefined);
void dde_print_packed(FILE *out, const dde_packed *packed, long rows, int columns);
void dde_print_key(FILE *out, const char *before, const char *key);
void dde_close_with_keys(FILE *out, json_t *summary);

/* One object: the rows, then the keys of `summary`. */
dde_status dde_trajectory_json(FILE *out, const dde_columns *columns, dde_spool *spool,
                               json_t *summary, dde_log *log);

#endif
