/* Seeded random numbers that are the same on every machine (SplitMix64). */
#ifndef DDE_CORE_RANDOM_H
#define DDE_CORE_RANDOM_H

#include <stdint.h>

/* Starts as {seed}. */
typedef struct {
    uint64_t state;
} dde_random;

uint64_t dde_random_bits(dde_random *random);
double dde_random_uniform(dde_random *random, double lo, double hi);

/* From lo to hi, both included. */
int dde_random_int(dde_random *random, int lo, int hi);

#endif
