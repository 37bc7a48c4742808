/* The inverse of a block's Delta(z), and how far z can move before it changes much. */
#ifndef DDE_SPECTRUM_RESOLVENT_H
#define DDE_SPECTRUM_RESOLVENT_H

#include "rest/spectrum/delta.h"

typedef struct {
    dde_delta delta; /* of a copy of the block; dde_resolvent_reach() rescales its states */
    double complex *inverse;
    double complex direction; /* det/|det| */

    const dde_entry *original;
    double *scales;
    double *row_sums, *column_sums;
    double *sizes, *ages; /* for each operator: |Delta^-1 A_k| times its bound, and its age */
    double reach;
    double complex *matrix, *changes;
} dde_resolvent;

/* The entries go by operator, then by column, as in a block. Check pool->failed. */
dde_resolvent dde_resolvent_new(const dde_linear *block, dde_pool *pool);

/* False where Delta(z) is singular or not finite. */
bool dde_resolvent_at(dde_resolvent *resolvent, double complex z);

/* A distance h such that E = Delta(z)^-1 Delta(z + is) - I has a Frobenius norm of at most `change`
 * for all real |s| <= h. No more can be asked about this z afterwards, except for the trace. */
double dde_resolvent_reach(dde_resolvent *resolvent, double change);

/* The trace of that E at s = h, once the reach is known; and (log det Delta)'(z). */
double complex dde_resolvent_trace(const dde_resolvent *resolvent, double h);
double complex dde_resolvent_log_slope(const dde_resolvent *resolvent);

#endif
