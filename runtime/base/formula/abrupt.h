/* Finds where a formula changes too abruptly for the samples of a quadrature rule to see, such as
 * a jump or a narrow peak. Interval bounds on its terms miss nothing that lies between samples. */
#ifndef DDE_FORMULA_ABRUPT_H
#define DDE_FORMULA_ABRUPT_H

#include "base/formula/bounds.h"

enum {
    DDE_SCANNED_TIME = 2 /* the dimension after the two parameters */
};

typedef struct {
    const dde_formula *formula;
    const double *c;
    int params[DDE_SCANNED_TIME];           /* two that may vary, or DDE_NONE */
    dde_interval box[DDE_SCANNED_TIME + 1]; /* their values, and the time */
    dde_interval *whole, *parts;            /* work space */
} dde_range_probe;

/* No parameter varies, and the time is 0. Check pool->failed. */
dde_range_probe dde_range_probe_new(const dde_formula *formula, const double *c, dde_pool *pool);

/* A bound on the first output, with one dimension of the box set to this span. */
dde_interval dde_scanned_bound(dde_range_probe *scanner, int dimension, double from, double to);

/* The share of the way through a span of one dimension at which to cut it, or NaN if the samples
 * see it all. Leaves that dimension of the box undefined. */
double dde_where_to_cut(dde_range_probe *scanner, int dimension, double from, double to);

#endif
