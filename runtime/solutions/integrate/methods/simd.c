#include "solutions/integrate/methods/simd.h"

static bool can_call_wide_code(const dde_model *model) {
#ifdef __clang__
    if (model->uses_time) {
        return false;
    }
#endif
    return model->lanes->rhs_avx2;
}

dde_simd_path dde_simd_widest(void) {
#ifdef DDE_LANES_X86
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        const bool has_avx512 = __builtin_cpu_supports("avx512f") &&
                                __builtin_cpu_supports("avx512dq") &&
                                __builtin_cpu_supports("avx512vl");
        return has_avx512 ? DDE_SIMD_AVX512 : DDE_SIMD_AVX2;
    }
#endif
    return DDE_SIMD_PORTABLE;
}

bool dde_simd_is_available(const dde_model *model, dde_simd_path path) {
    return model->lanes && path >= dde_simd_widest() && path <= DDE_SIMD_PORTABLE &&
           (path == DDE_SIMD_PORTABLE || can_call_wide_code(model));
}

dde_simd_path dde_simd_fastest(const dde_model *model, dde_simd_path path) {
    while (path < DDE_SIMD_PORTABLE && !dde_simd_is_available(model, path)) {
        path++;
    }
    return path;
}

int dde_simd_width(dde_simd_path path) {
    static const int widths[] = {[DDE_SIMD_AVX512] = DDE_LANE_COUNT(dde_avx512),
                                 [DDE_SIMD_AVX2] = DDE_LANE_COUNT(dde_avx2),
                                 [DDE_SIMD_PORTABLE] = DDE_LANE_COUNT(dde_portable),
                                 [DDE_SIMD_SCALAR] = 1};
    return widths[path];
}
