/* The kernel on pairs of doubles, which the compiler maps to what any processor has. */
#include "solutions/integrate/methods/simd.h"

#include <stdbool.h>

typedef dde_portable vector;
typedef long long lane_mask __attribute__((vector_size(sizeof(vector))));
#define TARGET DDE_PORTABLE
#define TRY_STEP dde_try_portable
#define KEEP(x) (void)(x)
#define RHS rhs_portable
#define D_SLOT d_slot_portable

static inline vector fused(vector a, vector b, vector c) {
    return a * b + c;
}

static inline lane_mask below(vector a, vector b) {
    return (lane_mask)(a < b);
}

static inline lane_mask at_most(vector a, vector b) {
    return (lane_mask)(a <= b);
}

static inline vector where(lane_mask mask, vector a, vector b) {
    return (vector)((mask & (lane_mask)a) | (~mask & (lane_mask)b));
}

static inline unsigned bits_of(lane_mask mask) {
    return (unsigned)((mask[0] & 1) | (mask[1] & 2));
}

static inline vector larger(vector a, vector b) {
    return where(below(b, a), a, b);
}

static inline vector smaller(vector a, vector b) {
    return where(below(a, b), a, b);
}

static inline vector magnitude(vector x) {
    return (vector)((lane_mask)x & ~(lane_mask)(vector){-0.0, -0.0});
}

typedef lane_mask packing;

static inline packing packing_of(lane_mask mask) {
    return mask;
}

static inline void put_packed(double *to, packing order, vector a) {
    to[0] = where(order, a, (vector){a[1], a[1]})[0];
    to[1] = a[1];
}

static inline void transpose(vector *square) {
    const vector first = square[0];
    square[0] = (vector){first[0], square[1][0]};
    square[1] = (vector){first[1], square[1][1]};
}

#include "solutions/integrate/batch/kernel.h"
