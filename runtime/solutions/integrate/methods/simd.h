/* The instruction sets for which a model has vector code. */
#ifndef DDE_INTEGRATE_SIMD_H
#define DDE_INTEGRATE_SIMD_H

/* Compiled by Clang, the runtime calls wide code only in models that ignore t. */
#define DDE_LANES_WITHOUT_TIME
#include "dde/lanes.h"
#include "dde/model.h"

/* Fastest first. */
typedef enum {
    DDE_SIMD_AUTO,
    DDE_SIMD_AVX512,
    DDE_SIMD_AVX2,
    DDE_SIMD_PORTABLE,
    DDE_SIMD_SCALAR /* no vectors */
} dde_simd_path;

/* The widest vectors that this processor has. */
dde_simd_path dde_simd_widest(void);

/* Whether the path is one of vectors, this processor has its instructions, and the model has code
 * for it that can be called. */
bool dde_simd_is_available(const dde_model *model, dde_simd_path path);

/* The fastest that is available, from `path` on, which is not the scalar one. */
dde_simd_path dde_simd_fastest(const dde_model *model, dde_simd_path path);

/* The doubles in one vector; 1 for the scalar path. */
int dde_simd_width(dde_simd_path path);

#endif
