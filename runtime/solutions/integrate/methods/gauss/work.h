/* What the kernels of the Gauss method share with its set-up. */
#ifndef DDE_INTEGRATE_METHODS_GAUSS_WORK_H
#define DDE_INTEGRATE_METHODS_GAUSS_WORK_H

#include "solutions/integrate/methods/gauss/scheme.h"

/* One state in the step being taken. */
typedef struct {
    alignas(64) double z[DDE_GAUSS_LANES];
    double driving[DDE_GAUSS_LANES]; /* h f + decay z, from which z came */
    const dde_gauss_map *relaxation;
    double decay;
    double rate; /* df/dx */
} dde_gauss_state;

typedef double dde_gauss_kernel(dde_integrator *it);

/* Arrays that generated code reads or writes hold whole vectors. Where the eight lanes take
 * several, the whole array is repeated for each. */
struct dde_gauss {
    dde_gauss_scheme scheme;
    dde_gauss_kernel *attempt;
    dde_gauss_state *states;
    double *constants, *inputs, *slopes, *entries;
    int n_own, *own;      /* the entries of d_slot in which a state acts on itself */
    bool has_fixed_rates; /* those entries never change */
    bool has_rates;
    const dde_gauss_map *relaxations[DDE_DECAYS]; /* NULL until needed */
};

dde_gauss_kernel dde_gauss_portable, dde_gauss_avx2, dde_gauss_avx512;

/* Makes entry `index` of the relaxations. NULL if memory runs out. */
const dde_gauss_map *dde_gauss_add_relaxation(dde_integrator *it, int index);

#endif
