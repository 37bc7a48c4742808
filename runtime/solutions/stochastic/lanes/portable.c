/* The scheme on two doubles. */
#include "solutions/integrate/methods/simd.h"

#include <stdint.h>

typedef dde_portable vector;
typedef uint64_t words __attribute__((vector_size(sizeof(vector))));
#define TARGET DDE_PORTABLE
#define SCHEME dde_scheme_portable
#define DRIFT rhs_portable
#define ENTRIES d_slot_portable
#define root dde_portable_sqrt
#define any(mask) (((mask)[0] | (mask)[1]) != 0)

#include "solutions/stochastic/lanes/step.h"
