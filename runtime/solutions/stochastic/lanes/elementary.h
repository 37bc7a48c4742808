/* The exponential and normal random numbers on vectors, in plain arithmetic, so that every
 * instruction set gives the same bits. The includer defines the types `vector` and `words`, TARGET,
 * root() and any(). */
#include "base/core/random.h"

#include <math.h>

#define INLINE TARGET __attribute__((always_inline)) static inline
#define TERMS(list) (int)(sizeof(list) / sizeof *(list)), list

/* A comparison gives a mask, which is all ones where it holds. */
#define WHERE(mask, a, b) choose((words)(mask), a, b)

/* Adding this rounds a small number to a whole one, which then stands in the lowest bits. */
static const double ROUNDER = 0x1.8p52;

static const uint64_t SIGN_BIT = UINT64_C(1) << 63;
static const uint64_t ONE_BITS = UINT64_C(0x3ff) << 52;
static const uint64_t ROOT_HALF_BITS = UINT64_C(0x3fe6a09e667f3bcd); /* of sqrt(1/2) */

static const double LARGEST_EXPONENT = 708;

INLINE vector splat(double x) {
    return x - (vector){0};
}

INLINE vector choose(words mask, vector a, vector b) {
    return (vector)(((words)a & mask) | ((words)b & ~mask));
}

INLINE vector magnitude(vector x) {
    return (vector)((words)x & ~SIGN_BIT);
}

INLINE words is_finite(vector x) {
    return (words)(magnitude(x) < INFINITY);
}

/* The even and the odd terms go through Horner's rule side by side. The count is even. */
INLINE vector polynomial(int count, const double *terms, vector x) {
    vector even = splat(terms[count - 2]), odd = splat(terms[count - 1]);
#pragma GCC unroll 8
    for (int k = count - 4; k >= 0; k -= 2) {
        even = even * (x * x) + terms[k];
        odd = odd * (x * x) + terms[k + 1];
    }
    return even + odd * x;
}

/* exp(z), and (exp(z) - 1)/z, to 12 digits. */
typedef struct {
    vector value, mean;
} exponential;

INLINE exponential exponential_of(vector z) {
    static const double taylor[] = {1,        1. / 2,    1. / 6,     1. / 24,     1. / 120,
                                    1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800};
    const words is_large = (words)(magnitude(z) > M_LN2 / 2);
    if (!any(is_large)) {
        const vector mean = polynomial(TERMS(taylor), z);
        return (exponential){1 + z * mean, mean};
    }
    const vector bounded = WHERE(z < -LARGEST_EXPONENT, splat(-LARGEST_EXPONENT), z);
    const vector octaves = choose(is_large, bounded * M_LOG2E, splat(0)) + ROUNDER;
    const vector rest = bounded - (octaves - ROUNDER) * M_LN2;
    const vector mean = polynomial(TERMS(taylor), rest);
    const vector scaled = (1 + rest * mean) * (vector)(((words)octaves << 52) + ONE_BITS);
    const vector value = WHERE(z > LARGEST_EXPONENT, splat(INFINITY), scaled);
    return (exponential){value, choose(is_large, (value - 1) / z, mean)};
}

/* Of a positive normal number 2^k m, with m near 1: log m = 2 atanh((m - 1)/(m + 1)). */
INLINE vector logarithm_of(vector x) {
    static const double taylor[] = {2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15};
    const words biased = ((words)x + (ONE_BITS - ROOT_HALF_BITS)) >> 52;
    const vector m = (vector)((words)x - (biased << 52) + ONE_BITS);
    const vector k = (vector)((words)splat(ROUNDER) + biased - (ONE_BITS >> 52)) - ROUNDER;
    const vector s = (m - 1) / (m + 1);
    return k * M_LN2 + s * polynomial(TERMS(taylor), s * s);
}

/* The middle of one of 2^count equal parts of (0, 1), by the highest bits. */
INLINE vector fraction_of(words bits, int count) {
    const words middle = ((bits >> (64 - count)) << 1 | 1) << (51 - count);
    return (vector)(middle | ONE_BITS) - 1;
}

/* Two independent standard normal numbers from the next 64 bits of each stream, by Box and Muller
 * (1958). The radius takes 40 bits, so it reaches 7.5. The angle within a quadrant takes 22. */
INLINE vector normal_pair(words *streams, vector *second) {
    static const double sine[] = {1, -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800};
    static const double cosine[] = {1, -1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800};
    words bits = *streams += DDE_RANDOM_STRIDE;
    DDE_RANDOM_MIX(bits);
    const vector length = root(-2 * logarithm_of(fraction_of(bits, 40)));
    const vector radius = (vector)((words)length | bits << 63);
    const vector angle = (fraction_of(bits << 40, 22) - 0.5) * (M_PI / 2);
    const vector along = radius * polynomial(TERMS(cosine), angle * angle);
    const vector across = radius * angle * polynomial(TERMS(sine), angle * angle);
    const words is_turned = -(bits >> 1 & 1);
    *second = choose(is_turned, along, across);
    return choose(is_turned, across, along);
}
