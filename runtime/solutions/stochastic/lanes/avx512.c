/* The scheme on eight doubles. */
#include "solutions/integrate/methods/simd.h"

#ifdef DDE_LANES_X86
#include <immintrin.h>
#include <stdint.h>

typedef dde_avx512 vector;
typedef uint64_t words __attribute__((vector_size(sizeof(vector))));
#define TARGET DDE_AVX512
#define SCHEME dde_scheme_avx512
#define DRIFT rhs_avx512
#define ENTRIES d_slot_avx512
#define root _mm512_sqrt_pd
#define any(mask) (_mm512_movepi64_mask((__m512i)(mask)) != 0)

#include "solutions/stochastic/lanes/step.h"
#endif
