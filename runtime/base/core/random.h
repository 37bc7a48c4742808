/* Seeded random numbers that are the same on every machine (SplitMix64). The generator is
 * counter-based: draw k of a stream is a hash of its start plus k times a constant. */
#ifndef DDE_CORE_RANDOM_H
#define DDE_CORE_RANDOM_H

#include <stdint.h>

/* Starts as {seed}. */
typedef struct {
    uint64_t state;
} dde_random;

/* A stream of its own for each seed, run and item, such as a cell or a noise. It does not depend on
 * which other streams are drawn from, or in what order. */
dde_random dde_random_stream(uint64_t seed, uint64_t run, uint64_t item);

uint64_t dde_random_bits(dde_random *random);
double dde_random_uniform(dde_random *random, double lo, double hi);

/* From lo to hi, both included. */
int dde_random_int(dde_random *random, int lo, int hi);

#endif
