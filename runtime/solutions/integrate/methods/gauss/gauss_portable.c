/* The kernel on two doubles. */
#include "solutions/integrate/methods/simd.h"

typedef dde_portable vector;
#define TARGET DDE_PORTABLE
#define ATTEMPT dde_gauss_portable
#define RHS rhs_portable
#define D_SLOT d_slot_portable

#include "solutions/integrate/methods/gauss/kernel.h"
