#include "base/core/random.h"

uint64_t dde_random_bits(dde_random *random) {
    uint64_t bits = random->state += DDE_RANDOM_STRIDE;
    DDE_RANDOM_MIX(bits);
    return bits;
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
