/* Setting the Gauss method up for this model and this processor. */
#include "model/tensor.h"
#include "solutions/integrate/methods/gauss/work.h"

static dde_gauss_kernel *kernel_for(dde_simd_path path) {
#ifdef DDE_LANES_X86
    if (path != DDE_SIMD_PORTABLE) {
        return path == DDE_SIMD_AVX2 ? dde_gauss_avx2 : dde_gauss_avx512;
    }
#endif
    (void)path;
    return dde_gauss_portable;
}

static void find_own_entries(dde_integrator *it, struct dde_gauss *gauss) {
    const dde_model *model = it->model;
    for (int e = 0; e < model->d_slot.count; e++) {
        if (it->entries[e].equation == it->entries[e].state) {
            DDE_APPEND(&it->pool, gauss->own, gauss->n_own, e);
        }
    }
    gauss->has_fixed_rates = dde_is_linear_now(model);
}

bool dde_gauss_init(dde_integrator *it, dde_simd_path path) {
    const dde_model *model = it->model;
    dde_pool *pool = &it->pool;
    struct dde_gauss *gauss = it->gauss = DDE_NEW(pool, struct dde_gauss, 1);
    if (!gauss) {
        return false;
    }
    path = dde_simd_fastest(model, path);
    const int width = dde_simd_width(path);
    dde_gauss_scheme_init(&gauss->scheme);
    gauss->attempt = kernel_for(path);
    gauss->states = DDE_NEW(pool, dde_gauss_state, it->n);
    gauss->constants = DDE_NEW(pool, double, width * model->n_constants);
    gauss->inputs = DDE_NEW(pool, double, DDE_GAUSS_LANES * model->n_slots);
    gauss->slopes = DDE_NEW(pool, double, DDE_GAUSS_LANES * it->n);
    gauss->entries = DDE_NEW(pool, double, width * model->d_slot.count);
    for (int j = 0; !pool->failed && j < width * model->n_constants; j++) {
        gauss->constants[j] = it->c[j / width];
    }
    find_own_entries(it, gauss);
    return !pool->failed;
}

const dde_gauss_map *dde_gauss_add_relaxation(dde_integrator *it, int index) {
    dde_gauss_map *map = DDE_NEW(&it->pool, dde_gauss_map, 1);
    if (map) {
        dde_gauss_relaxation(&it->gauss->scheme, (double)index / DDE_DECAY_STEPS - DDE_MOST_GROWTH,
                             map);
    }
    return it->gauss->relaxations[index] = map;
}

double dde_gauss_attempt(dde_integrator *it) {
    return it->gauss->attempt(it);
}
