/* Sums of cosines a[m] cos(m pi s), and their values at the midpoints s = (j + 1/2)/size. */
#ifndef DDE_SPACE_FIELDS_COSINES_TRANSFORM_H
#define DDE_SPACE_FIELDS_COSINES_TRANSFORM_H

#include "base/core/log.h"

typedef struct dde_cosines dde_cosines;

/* In the pool, but its tables need to be freed. A size with a prime factor above 5 is slower, and
 * loses a digit. */
dde_status dde_cosines_new(dde_cosines **cosines, int size, dde_pool *pool, dde_log *log);
void dde_cosines_free(dde_cosines *cosines);

/* Writes the derivative of this order in x, where the wavenumber of mode 1 is `unit`, times
 * `scale`. */
void dde_cosines_to_points(dde_cosines *cosines, const double *modes, int order, double unit,
                           double scale, double *points);

/* The reverse for order 0, times `scale`. */
void dde_cosines_to_modes(dde_cosines *cosines, const double *points, double scale, double *modes);

/* Writes the sum of `size` terms at `count` even places from s = 0 to 1, which are at least two. */
void dde_cosines_evenly(int size, const double *modes, int count, double *values);

#endif
