/* The times at which a run is handed over, and the comparison of two runs at them. */
#ifndef DDE_INTEGRATE_OUTPUT_ROWS_H
#define DDE_INTEGRATE_OUTPUT_ROWS_H

#include "solutions/integrate/simulate.h"

enum {
    DDE_LEAST_ROWS = 1000 /* where the spacing is not given */
};

/* Row k is at (first + k*every)/scale, which for decimal inputs is the nearest double. */
typedef struct {
    double first, every, scale;
    double last;
    long count;
    const double *times; /* in place of those, or NULL */
} dde_rows;

dde_status dde_plan_rows(const dde_simulate_options *options, dde_rows *rows, dde_log *log);

/* Infinite past the last row. */
double dde_row_time(const dde_rows *rows, long k);

/* Adds a row of two runs to the result's error. Each of n states has `width` values, and its
 * largest so far in `peaks`. */
void dde_compare_rows(dde_simulation *result, double t, int n, int width, const double *x,
                      const double *other, double *peaks);

/* Says how the two runs compare, if there were two. */
void dde_note_comparison(const dde_simulation *result, dde_log *log);

#endif
