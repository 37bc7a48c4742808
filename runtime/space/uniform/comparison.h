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
    double unit; /* the wavenumber of mode 1 */
    double *diagonal[DDE_POWERS], *coupling[DDE_POWERS];
    bool *is_immobile; /* for each state: no derivative in space is in its equation */
    bool has_memory;   /* some derivative in space is read in the past */
    double *at_rest;   /* the Jacobian of the reactions, with its signs */
    double age;        /* the greatest mean age of the reactions' lags */
    double *work;
} dde_comparison;

dde_status dde_comparison_init(dde_comparison *comparison, const dde_system *system,
                               const double *x, double line, dde_pool *pool, dde_log *log);

/* The last mode that it does not exclude, or DDE_NONE if it excludes none. */
int dde_comparison_last(const dde_comparison *comparison);

/* Sharpens the rows of the immobile states by `block`, their own linear equation, which must be
 * stable. Only for the line 0. False if that takes too long. Check pool->failed. */
bool dde_comparison_eliminate(dde_comparison *comparison, const dde_linear *block, dde_pool *pool);

/* The last mode before those that a test excludes, which holds from some k^2 on; or DDE_NONE. */
int dde_last_mode_before(bool (*excludes_from)(const void *context, double s0), const void *context,
                         double unit);

/* consumer.c: as dde_comparison_last(), where one immobile state has no decay of its own. Only for
 * the line 0. */
int dde_last_mode_of_consumer(const dde_comparison *comparison);

#endif
