/* The stages of a step in eight lanes, as generated code takes them. The file that includes this
 * defines the type `vector`, the attribute TARGET, and where a method keeps its doubles:
 * FRACTIONS(it) of the step, one for each lane, and INPUTS(it), eight for each slot. */
#include "solutions/integrate/stepper.h"

#include <stdint.h>

enum {
    LANES = 8,
    WIDTH = DDE_LANE_COUNT(vector),
    PARTS = LANES / WIDTH
};

typedef int64_t vector_mask __attribute__((vector_size(sizeof(vector))));

#define INLINE TARGET __attribute__((always_inline)) static inline
#define EACH_PART(v) _Pragma("GCC unroll 4") for (int v = 0; (v) < PARTS; (v)++)

/* Part v of eight aligned doubles. */
#define PART(lanes, v) (((vector *)(lanes))[v])
#define PART_IN(lanes, v) (((const vector *)(lanes))[v])

/* Has the compiler read these back from memory: a load spreads a number over a vector for free, and
 * shuffles do not. */
#define FROM_MEMORY(lanes) __asm__("" : "+m"(lanes))

INLINE vector times_of(const dde_integrator *it, int v) {
    return it->t + it->h * PART_IN(FRACTIONS(it), v);
}

INLINE vector *input(const dde_integrator *it, int slot, int v) {
    return (vector *)INPUTS(it) + v * it->model->n_slots + slot;
}

/* a in the lanes where s is not negative, else b. */
INLINE vector from_zero(vector s, vector a, vector b) {
    const vector_mask is_before = s < 0;
    return (vector)(((vector_mask)b & is_before) | ((vector_mask)a & ~is_before));
}
