/* The kernel on eight doubles. */
#include "solutions/integrate/methods/simd.h"

#ifdef DDE_LANES_X86
typedef dde_avx512 vector;
#define TARGET DDE_AVX512
#define ATTEMPT dde_gauss_avx512
#define RHS rhs_avx512
#define D_SLOT d_slot_avx512

#include "solutions/integrate/methods/gauss/kernel.h"
#endif
