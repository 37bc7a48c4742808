/* The fast parts of a linear equation, whose roots foretell those that slower ones hide. */
#ifndef DDE_SPECTRUM_TIME_SCALES_H
#define DDE_SPECTRUM_TIME_SCALES_H

#include "rest/spectrum/roots.h"

/* The states that are at least as fast as `rate`, with the lags that are short beside it. */
typedef struct {
    double rate;
    bool *has_state, *has_operator;
} dde_fast_part;

typedef struct {
    int count;
    dde_fast_part *items;
} dde_fast_parts;

/* For a caller who sees the roots within `depth` of the axis. Each part has lost a lag, or at least
 * `crowd` states, since the one before. Check pool->failed. */
dde_fast_parts dde_find_fast_parts(const dde_linear *linear, double depth, int crowd,
                                   dde_pool *pool);

/* The rightmost roots of a part, each as often as it counts; none if they cannot be found. */
dde_spectrum dde_roots_of_part(const dde_linear *linear, const dde_fast_part *part, dde_pool *pool);

#endif
