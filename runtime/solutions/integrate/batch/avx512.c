/* The kernel on eight doubles. */
#include "solutions/integrate/methods/simd.h"

#ifdef DDE_LANES_X86
#include <immintrin.h>
#include <stdbool.h>

typedef dde_avx512 vector;
typedef __mmask8 lane_mask;
#define TARGET DDE_AVX512
#define TRY_STEP dde_try_avx512
#define RHS rhs_avx512
#define D_SLOT d_slot_avx512
#define fused(a, b, c) ((vector)_mm512_fmadd_pd(a, b, c))
#define larger _mm512_max_pd
#define smaller _mm512_min_pd
#define magnitude _mm512_abs_pd
#define below(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define at_most(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ)
#define where(mask, a, b) ((vector)_mm512_mask_blend_pd(mask, b, a))
#define KEEP(x) __asm__("" : "+v"(x))
#define bits_of(mask) ((unsigned)(lane_mask)(mask))

typedef __m512i packing;
#define packing_of(mask) _mm512_maskz_compress_epi64(mask, (packing){0, 1, 2, 3, 4, 5, 6, 7})
#define put_packed(to, order, a) _mm512_storeu_pd(to, _mm512_permutexvar_pd(order, a))

/* Three rounds exchange the three bits of the row and the column. */
TARGET __attribute__((always_inline)) static inline void transpose(vector *square) {
    vector pairs[8];
    vector quads[8];
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        pairs[i] = _mm512_unpacklo_pd(square[2 * i], square[2 * i + 1]);
        pairs[i + 4] = _mm512_unpackhi_pd(square[2 * i], square[2 * i + 1]);
    }
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        quads[i] = _mm512_shuffle_f64x2(pairs[2 * i], pairs[2 * i + 1], 0x88);
        quads[i + 4] = _mm512_shuffle_f64x2(pairs[2 * i], pairs[2 * i + 1], 0xdd);
    }
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        square[i] = _mm512_shuffle_f64x2(quads[2 * i], quads[2 * i + 1], 0x88);
        square[i + 4] = _mm512_shuffle_f64x2(quads[2 * i], quads[2 * i + 1], 0xdd);
    }
}

#include "solutions/integrate/batch/kernel.h"
#endif
