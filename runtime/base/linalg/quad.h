/* Four doubles as one value, for inner loops. No operation is fused or reordered,
 * so every processor gets the same digits. */
#ifndef DDE_LINALG_QUAD_H
#define DDE_LINALG_QUAD_H

/* May stand at the address of any double. Pass it by address: by value, the two copies of a cloned
 * function would differ in their calling convention. */
typedef double dde_quad __attribute__((vector_size(32), aligned(8), may_alias));

/* A function that is compiled anew into each caller, where its sizes may be constants. */
#define DDE_SPECIALISED __attribute__((always_inline)) static inline

/* A static function with a second copy for AVX2, chosen when the program is loaded. */
#if defined(__x86_64__) && defined(__gnu_linux__)
#define DDE_CLONED __attribute__((target_clones("avx2", "default"))) static
#else
#define DDE_CLONED static
#endif

#define DDE_QUAD(address) (*(dde_quad *)(address))
#define DDE_QUAD_IN(address) (*(const dde_quad *)(address))

/* The least multiple of four that is not below n. */
static inline int dde_padded(int n) {
    return (n + 3) / 4 * 4;
}

#endif
