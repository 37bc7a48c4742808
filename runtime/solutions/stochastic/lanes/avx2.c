/* The scheme on four doubles. */
#include "solutions/integrate/methods/simd.h"

#ifdef DDE_LANES_X86
#include <immintrin.h>
#include <stdint.h>

typedef dde_avx2 vector;
typedef uint64_t words __attribute__((vector_size(sizeof(vector))));
#define TARGET DDE_AVX2
#define SCHEME dde_scheme_avx2
#define DRIFT rhs_avx2
#define ENTRIES d_slot_avx2
#define root _mm256_sqrt_pd
#define any(mask) (_mm256_movemask_pd((__m256d)(mask)) != 0)

#include "solutions/stochastic/lanes/step.h"
#endif
