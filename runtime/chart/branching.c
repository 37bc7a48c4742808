#include "chart/branching.h"

#include "chart/curvature.h"
#include "linalg/vector.h"

#include <math.h>

/* As a share of the parameters' effect on the root. */
static const double NO_PUSH = 1e-6;

dde_branching dde_branching_new(const dde_sheet *sheet, dde_pool *pool) {
    return (dde_branching){.lu = dde_scaled_lu_new(sheet->n + 2, pool),
                           .vector = DDE_NEW(pool, double, sheet->n + 2),
                           .weights = DDE_NEW(pool, double, sheet->n + 2)};
}

/* One entry of d_param, along a varied parameter. At x = 0, x^n has the slope 0*log(0) in n. */
static double force(const dde_sheet *sheet, int entry, int axis) {
    const dde_model *model = sheet->system.model;
    const double rate = sheet->rates[model->d_param.index[2 * entry + 1] + axis * model->n_params];
    return rate == 0 || isnan(sheet->by_param[entry]) ? 0 : rate * sheet->by_param[entry];
}

double dde_push(const dde_probe *probe, int axis) {
    const dde_sparse *slopes = &probe->sheet->system.model->d_param;
    double push = 0;
    for (int e = 0; e < slopes->count; e++) {
        push += creal(probe->w[slopes->index[2 * e]]) * force(probe->sheet, e, axis);
    }
    return push;
}

bool dde_is_pinned(const dde_sheet *sheet) {
    for (int e = 0; e < sheet->system.model->d_param.count; e++) {
        if (force(sheet, e, 0) != 0 || force(sheet, e, 1) != 0) {
            return false;
        }
    }
    return true;
}

/* Solves J u + s b = -dF/dp, c u = 0 for the shift u of the equilibrium, into `vector`. */
static bool find_shift(dde_branching *branching, const dde_probe *probe, int axis) {
    const dde_sheet *sheet = probe->sheet;
    const int n = sheet->n, size = n + 2, spare = n + 1 - axis;
    double *matrix = branching->lu.matrix;
    dde_sheet_jacobian(sheet, size, matrix);
    dde_sheet_weigh(sheet, branching->weights);
    branching->weights[spare] = 1 / fmax(dde_sheet_rate(sheet), 1e-100);
    for (int i = 0; i < n; i++) {
        matrix[i + spare * size] = probe->b[i];
        matrix[n + i * size] = probe->c[i];
    }
    matrix[n + 1 + (n + axis) * size] = 1;
    if (!dde_scaled_lu_factor(&branching->lu, NULL, branching->weights)) {
        return false;
    }
    dde_fill(size, 0, branching->vector);
    branching->vector[n + 1] = 1;
    dde_scaled_lu_solve(&branching->lu, branching->vector);
    return true;
}

double dde_steepness(dde_branching *branching, const dde_probe *probe, int axis) {
    const int n = probe->sheet->n;
    if (!find_shift(branching, probe, axis)) {
        return NAN;
    }
    double slope = creal(probe->gradient[n + axis]);
    for (int i = 0; i < n; i++) {
        slope += creal(probe->gradient[i]) * branching->vector[i];
    }
    return fabs(slope) * probe->sheet->spans[axis];
}

bool dde_is_branching(dde_branching *branching, const dde_probe *probe) {
    const double *spans = probe->sheet->spans;
    return fabs(dde_push(probe, 0)) * spans[0] + fabs(dde_push(probe, 1)) * spans[1] <=
           NO_PUSH * (dde_steepness(branching, probe, 0) + dde_steepness(branching, probe, 1));
}

/* The derivative of the push, w's own change included, is w F''((u, 1), dz). The probe's gradient
 * is -w F''(v, dz), so with u for v it gives the part from u. */
void dde_push_gradient(dde_branching *branching, dde_probe *probe, double *row, int stride) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    const int n = sheet->n;
    bool is_defined = find_shift(branching, probe, branching->across);
    for (int i = 0; i < n; i++) {
        probe->v[i] = branching->vector[i];
    }
    dde_probe_differentiate(probe);
    for (int k = 0; k < n + 2; k++) {
        row[k * stride] = -creal(probe->gradient[k]);
    }
    for (int e = 0; e < model->d_slot_param.count; e++) {
        const int *index = &model->d_slot_param.index[3 * e];
        const double rate = sheet->rates[index[2] + branching->across * model->n_params];
        if (rate != 0 && !isnan(sheet->mixed[e])) {
            row[model->slots[index[1]].state * stride] +=
                creal(probe->w[index[0]]) * rate * sheet->mixed[e];
        }
    }
    for (int k = 0; k < 2; k++) {
        is_defined =
            is_defined && dde_sheet_curvature(sheet, branching->across, k, branching->vector);
        for (int i = 0; i < n; i++) {
            row[(n + k) * stride] += is_defined ? creal(probe->w[i]) * branching->vector[i] : NAN;
        }
    }
}
