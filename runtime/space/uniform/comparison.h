/* The comparison matrix that bounds every mode from some wavenumber on. */
#ifndef DDE_SPACE_UNIFORM_COMPARISON_H
#define DDE_SPACE_UNIFORM_COMPARISON_H

#include "rest/spectrum/linear.h"
#include "space/modes/modes.h"

enum {
    DDE_POWERS = DDE_HIGHEST_ORDER / 2 + 1 /* of s = k^2 */
};

/* The inequalities of comparison.c, by powers of s. The matrices are column-major. */
typedef struct {
    int n;
    double unit;         /* the lowest wavenumber, by which modes are counted */
    double line, height; /* roots on or right of the one, and at least as high as the other */
    double *diagonal[DDE_POWERS], *coupling[DDE_POWERS];
    int *order;         /* the highest power in each state's equation; 0 if it does not move */
    dde_linear leading; /* the terms of that power, over s^order */
    bool has_memory;    /* some derivative in space is read in the past */
    double *at_rest;    /* the Jacobian of the reactions, with its signs */
    double age;         /* the greatest mean age of the reactions' lags */
    double *work;
} dde_comparison;

dde_status dde_comparison_init(dde_comparison *comparison, const dde_system *system,
                               const double *x, double line, dde_pool *pool, dde_log *log);

/* The last mode that it does not exclude, or DDE_NONE if it excludes none. */
int dde_comparison_last(const dde_comparison *comparison);

/* Whether it excludes all modes from s0 on. */
bool dde_is_dominant_from(const void *comparison, double s0);

/* The greatest s that is tried. By then only its highest power counts. */
double dde_furthest_square(double unit);

/* limit.c: a mode beyond which no root lies on the line, or DDE_NONE. Check pool->failed. */
int dde_last_mode_by_limit(const dde_comparison *comparison, dde_pool *pool);

/* The last mode before those that a test excludes, which holds from some k^2 on; or DDE_NONE. */
int dde_last_mode_before(bool (*excludes_from)(const void *context, double s0), const void *context,
                         double unit);

/* consumer.c: as dde_comparison_last(), where one immobile state has no decay of its own. Only for
 * the line 0. */
int dde_last_mode_of_consumer(const dde_comparison *comparison);

#endif
