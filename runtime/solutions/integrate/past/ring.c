#include "solutions/integrate/past/ring.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 32
};

size_t dde_piece_size(int width) {
    return sizeof(dde_piece) + (size_t)width * (DDE_TERMS + 1) * sizeof(double);
}

bool dde_ring_init(dde_ring *ring, int width) {
    *ring = (dde_ring){.stride = dde_piece_size(width), .mask = FIRST_CAPACITY - 1};
    ring->memory = calloc(FIRST_CAPACITY, ring->stride);
    return ring->memory;
}

void dde_ring_free(dde_ring *ring) {
    free(ring->memory);
    ring->memory = NULL;
}

bool dde_ring_grow(dde_ring *ring) {
    dde_ring larger = *ring;
    larger.mask = 2 * ring->mask + 1;
    larger.memory = malloc(((size_t)larger.mask + 1) * ring->stride);
    if (!larger.memory) {
        return false;
    }
    for (long i = ring->first; i < ring->next; i++) {
        memcpy(dde_ring_at(&larger, i), dde_ring_at(ring, i), ring->stride);
    }
    free(ring->memory);
    *ring = larger;
    return true;
}

void dde_ring_forget(dde_ring *ring, double t) {
    while (ring->first + 1 < ring->next && dde_ring_at(ring, ring->first)->end < t) {
        ring->first++;
    }
}

long dde_ring_search(const dde_ring *ring, double t) {
    long lo = ring->first;
    long hi = ring->next - 1;
    while (lo < hi) {
        const long middle = lo + (hi - lo) / 2;
        if (t >= dde_ring_at(ring, middle)->end) {
            lo = middle + 1;
        } else {
            hi = middle;
        }
    }
    return lo;
}
