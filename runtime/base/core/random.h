/* Seeded random numbers that are the same on every machine (SplitMix64). The generator is
 * counter-based: draw k of a stream is a hash of its start plus k times a constant. */
#ifndef DDE_CORE_RANDOM_H
#define DDE_CORE_RANDOM_H

#include <stdint.h>

/* The constant and the hash, of Steele, Lea and Flood. It also takes a vector of words. */
#define DDE_RANDOM_STRIDE UINT64_C(0x9e3779b97f4a7c15)
#define DDE_RANDOM_MIX(bits)                                                                       \
    ((bits) = ((bits) ^ ((bits) >> 30)) * UINT64_C(0xbf58476d1ce4e5b9),                            \
     (bits) = ((bits) ^ ((bits) >> 27)) * UINT64_C(0x94d049bb133111eb), (bits) ^= (bits) >> 31)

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
