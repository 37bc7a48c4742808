/* The kernel on four doubles. */
#include "solutions/integrate/methods/simd.h"

#ifdef DDE_LANES_X86
#include <immintrin.h>
#include <stdbool.h>

typedef dde_avx2 vector;
typedef __m256i lane_mask;
#define TARGET DDE_AVX2
#define TRY_STEP dde_try_avx2
#define RHS rhs_avx2
#define D_SLOT d_slot_avx2
#define fused(a, b, c) ((vector)_mm256_fmadd_pd(a, b, c))
#define larger _mm256_max_pd
#define smaller _mm256_min_pd
#define magnitude(a) _mm256_andnot_pd(_mm256_set1_pd(-0.0), a)
#define below(a, b) ((lane_mask)_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define at_most(a, b) ((lane_mask)_mm256_cmp_pd(a, b, _CMP_LE_OQ))
#define where(mask, a, b) ((vector)_mm256_blendv_pd(b, a, (vector)(mask)))
#define KEEP(x) (void)(x)
#define bits_of(mask) ((unsigned)_mm256_movemask_pd((vector)(mask)))

typedef __m256i packing;
#define put_packed(to, order, a)                                                                   \
    _mm256_storeu_pd(to, (vector)_mm256_permutevar8x32_ps((__m256)(a), order))

/* Each hexadecimal digit is the place that half a double comes from. */
TARGET static inline packing packing_of(lane_mask mask) {
    static const int orders[16] = {0,      0x10,     0x32,     0x3210,    0x54,   0x5410,
                                   0x5432, 0x543210, 0x76,     0x7610,    0x7632, 0x763210,
                                   0x7654, 0x765410, 0x765432, 0x76543210};
    return _mm256_srlv_epi32(_mm256_set1_epi32(orders[bits_of(mask)]),
                             _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28));
}

TARGET static inline void transpose(vector *square) {
    const vector even_low = _mm256_unpacklo_pd(square[0], square[1]);
    const vector odd_low = _mm256_unpackhi_pd(square[0], square[1]);
    const vector even_high = _mm256_unpacklo_pd(square[2], square[3]);
    const vector odd_high = _mm256_unpackhi_pd(square[2], square[3]);
    square[0] = _mm256_permute2f128_pd(even_low, even_high, 0x20);
    square[1] = _mm256_permute2f128_pd(odd_low, odd_high, 0x20);
    square[2] = _mm256_permute2f128_pd(even_low, even_high, 0x31);
    square[3] = _mm256_permute2f128_pd(odd_low, odd_high, 0x31);
}

#include "solutions/integrate/batch/kernel.h"
#endif
