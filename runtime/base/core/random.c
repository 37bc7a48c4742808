#include "base/core/random.h"

/* The constants are those of Steele, Lea and Flood's SplitMix64. */
uint64_t dde_random_bits(dde_random *random) {
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    uint64_t bits = random->state;
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

dde_random dde_random_stream(uint64_t seed, uint64_t run, uint64_t item) {
    dde_random random = {seed};
    random.state = dde_random_bits(&random) + run;
    random.state = dde_random_bits(&random) + item;
    return (dde_random){dde_random_bits(&random)};
}

double dde_random_uniform(dde_random *random, double lo, double hi) {
    return lo + (hi - lo) * ((double)(dde_random_bits(random) >> 11) * 0x1p-53);
}

int dde_random_int(dde_random *random, int lo, int hi) {
    const uint64_t span = (uint64_t)((int64_t)hi - lo + 1);
    return (int)(lo + (int64_t)(dde_random_bits(random) % span));
}
