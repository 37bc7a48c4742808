/* The kernel on four doubles. */
#include "solutions/integrate/methods/simd.h"

#ifdef DDE_LANES_X86
typedef dde_avx2 vector;
#define TARGET DDE_AVX2
#define ATTEMPT dde_gauss_avx2
#define RHS rhs_avx2
#define D_SLOT d_slot_avx2

#include "solutions/integrate/methods/gauss/kernel.h"
#endif
