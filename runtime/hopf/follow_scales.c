#include "hopf/follow_scales.h"

#include "linalg/vector.h"

#include <math.h>

/* The least change in state i over which a slope of the equations changes by its own size, or by as
 * much as it does over the range. Infinite if none does. */
static double bending_scale(const dde_sheet *sheet, int i, const double *sizes) {
    const dde_model *model = sheet->system.model;
    double least = INFINITY;
    for (int e = 0; e < model->d_slot2.count; e++) {
        const int *index = &model->d_slot2.index[3 * e];
        for (int k = 1; k <= 2; k++) {
            const double size = sizes[index[0] + model->slots[index[3 - k]].state * sheet->n];
            if (model->slots[index[k]].state == i && size > 0) {
                least = fmin(least, size / fabs(sheet->second[e]));
            }
        }
    }
    return least;
}

/* A state at 0 has no size of its own. If the spec suggests one that is far too small, the
 * quadratic terms would be taken for rounding. */
static void widen_scales(dde_sheet *sheet, const double *z, double *typical, dde_pool *pool) {
    const dde_model *model = sheet->system.model;
    const int n = sheet->n;
    double *sizes = DDE_NEW(pool, double, (size_t)n *n);
    if (!sizes || !dde_sheet_visit(sheet, z)) {
        return;
    }
    for (int e = 0; e < model->d_slot.count; e++) {
        const int *index = &model->d_slot.index[2 * e];
        sizes[index[0] + model->slots[index[1]].state * n] += fabs(sheet->first[e]);
    }
    for (int e = 0; e < model->d_slot_param.count; e++) {
        const int *index = &model->d_slot_param.index[3 * e];
        const double change = sheet->mixed[e] * sheet->rates[index[2]] * sheet->spans[0];
        sizes[index[0] + model->slots[index[1]].state * n] += isfinite(change) ? fabs(change) : 0;
    }
    for (int i = 0; i < n; i++) {
        const double scale = z[i] == 0 ? bending_scale(sheet, i, sizes) : 0;
        typical[i] = isfinite(scale) && scale > 1e4 * typical[i] ? scale : typical[i];
    }
}

static bool is_finite_at(const dde_sheet *sheet, const dde_sparse *derivative, double *values) {
    dde_sheet_evaluate(sheet, derivative, values);
    return dde_all_finite(derivative->count, values);
}

static bool is_smooth_at(dde_sheet *sheet, const double *x) {
    const dde_model *model = sheet->system.model;
    dde_system_at_rest(&sheet->system, x, sheet->u);
    return is_finite_at(sheet, &model->d_slot, sheet->first) &&
           is_finite_at(sheet, &model->d_slot2, sheet->second);
}

static void find_steep(dde_sheet *sheet, const double *z, dde_pool *pool) {
    double *x = DDE_COPY(pool, double, z, sheet->n);
    if (!x || !is_smooth_at(sheet, x)) {
        return;
    }
    for (int i = 0; i < sheet->n; i++) {
        const dde_state *state = &sheet->system.model->states[i];
        x[i] = 0;
        sheet->is_steep[i] =
            z[i] > 0 && sheet->system.c[state->lower] == 0 && !is_smooth_at(sheet, x);
        x[i] = z[i];
    }
}

void dde_fit_scales(dde_sheet *sheet, const double *z, double *typical, dde_pool *pool) {
    widen_scales(sheet, z, typical, pool);
    find_steep(sheet, z, pool);
    dde_sheet_rescale(sheet, z, true);
}
