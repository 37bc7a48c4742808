/* The roots that a search of one block has located so far. */
#ifndef DDE_SPECTRUM_LOCATED_H
#define DDE_SPECTRUM_LOCATED_H

#include "base/core/meter.h"
#include "base/linalg/vector.h"
#include "rest/spectrum/roots.h"

typedef struct {
    dde_root root;
    double radius; /* within which another root is this one */
} dde_located_root;

typedef struct {
    int count;
    dde_located_root *items;
    int missing; /* of those that were counted; a pair is 2 */
} dde_located;

/* Whether one lies within `distance` of z. The latest are the likeliest, so they come first. */
static inline bool dde_is_located(const dde_located *located, double complex z, double distance) {
    for (int k = located->count - 1; k >= 0; k--) {
        const double near = located->items[k].radius + distance;
        if (dde_squared(located->items[k].root.value - z) <= near * near) {
            return true;
        }
    }
    return false;
}

static inline void dde_add_located(dde_located *located, dde_root root, double radius,
                                   dde_pool *pool) {
    DDE_APPEND(pool, located->items, located->count, (dde_located_root){root, radius});
    located->missing -= pool->failed ? 0 : dde_root_weight(&root);
}

/* Replaces the spectrum's roots. The search has given up unless they add up to the count. */
static inline dde_search dde_list_located(const dde_located *located, dde_pool *pool,
                                          dde_spectrum *spectrum) {
    spectrum->count = 0;
    for (int k = 0; k < located->count; k++) {
        DDE_APPEND(pool, spectrum->roots, spectrum->count, located->items[k].root);
    }
    return located->missing == 0 ? DDE_FOUND : DDE_GAVE_UP;
}

#endif
