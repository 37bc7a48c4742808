/* With null vectors w and v of the Jacobian A, the equilibria x + s v + s^2 h/2 need A h = -B(v,
 * v), and then the equation that remains is s^3 w (C(v, v, v) + 3 B(v, h))/6 = 0. */
#include "hopf/follow_zero.h"

#include "continuation/scaled_lu.h"

#include <math.h>

/* The point itself is known only to about this share. */
static const double LOST = 1e-7;

/* Entry e of B(v, h). */
static double bilinear(const dde_probe *probe, int e, const double *h) {
    const dde_model *model = probe->sheet->system.model;
    const int *index = &model->d_slot2.index[3 * e];
    const int j = model->slots[index[1]].state, k = model->slots[index[2]].state;
    const double mirrored = index[1] == index[2] ? 0 : creal(probe->v[k]) * h[j];
    return probe->sheet->second[e] * (creal(probe->v[j]) * h[k] + mirrored);
}

/* The probe's borders make A regular. NULL on failure. */
static double *second_order(const dde_probe *probe, dde_pool *pool) {
    const dde_sheet *sheet = probe->sheet;
    const dde_sparse *form = &sheet->system.model->d_slot2;
    const int n = sheet->n;
    dde_scaled_lu lu = dde_scaled_lu_new(n + 1, pool);
    double *h = DDE_NEW(pool, double, n + 1), *v = DDE_NEW(pool, double, n);
    double *row = DDE_NEW(pool, double, n + 1), *weights = DDE_NEW(pool, double, n + 1);
    if (pool->failed) {
        return NULL;
    }
    dde_sheet_jacobian(sheet, n + 1, lu.matrix);
    dde_sheet_weigh(sheet, weights);
    weights[n] = 1 / (dde_sheet_rate(sheet) > 0 ? dde_sheet_rate(sheet) : 1);
    for (int i = 0; i < n; i++) {
        lu.matrix[i + n * (n + 1)] = probe->b[i];
        row[i] = probe->c[i];
        v[i] = creal(probe->v[i]);
    }
    for (int e = 0; e < form->count; e++) {
        h[form->index[3 * e]] -= bilinear(probe, e, v);
    }
    if (!dde_scaled_lu_factor(&lu, row, weights)) {
        return NULL;
    }
    dde_scaled_lu_solve(&lu, h);
    return h;
}

/* Entry e of C(v, v, v), which stands for each distinct order of its slots. */
static double trilinear(const dde_probe *probe, int e, double value) {
    const dde_model *model = probe->sheet->system.model;
    const int *slots = &model->d_slot3.index[4 * e + 1];
    const double orders[] = {6, 3, 1};
    double term = value * orders[(slots[0] == slots[1]) + (slots[1] == slots[2])];
    for (int k = 0; k < 3; k++) {
        term *= creal(probe->v[model->slots[slots[k]].state]);
    }
    return term;
}

/* Quadratic terms that cancel leave an h that is only error. This is what they would have added to
 * the cubic term had they not cancelled. */
static double uncancelled_size(const dde_probe *probe) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    double linear = 0, quadratic = 0;
    for (int e = 0; e < model->d_slot.count; e++) {
        const int *index = &model->d_slot.index[2 * e];
        linear +=
            cabs(probe->w[index[0]] * sheet->first[e] * probe->v[model->slots[index[1]].state]);
    }
    for (int e = 0; e < model->d_slot2.count; e++) {
        const int *index = &model->d_slot2.index[3 * e];
        quadratic +=
            cabs(probe->w[index[0]] * sheet->second[e] * probe->v[model->slots[index[1]].state] *
                 probe->v[model->slots[index[2]].state]);
    }
    return linear > 0 ? quadratic * quadratic / linear : 0;
}

static bool is_cubic(const dde_probe *probe, dde_pool *pool) {
    const dde_sheet *sheet = probe->sheet;
    const dde_model *model = sheet->system.model;
    const double *h = second_order(probe, pool);
    double *third = DDE_NEW(pool, double, model->d_slot3.count);
    if (!h || pool->failed || model->d_slot3.omitted) {
        return false;
    }
    if (model->d_slot3.count > 0) {
        model->d_slot3.values(0, sheet->u, sheet->system.c, third);
    }
    double sum = 0, size = 0;
    for (int e = 0; e < model->d_slot3.count; e++) {
        const double term =
            creal(probe->w[model->d_slot3.index[4 * e]]) * trilinear(probe, e, third[e]);
        sum += term;
        size += fabs(term);
    }
    for (int e = 0; e < model->d_slot2.count; e++) {
        const double term =
            3 * creal(probe->w[model->d_slot2.index[3 * e]]) * bilinear(probe, e, h);
        sum += term;
        size += fabs(term);
    }
    return fabs(sum) > LOST * (size + uncancelled_size(probe));
}

dde_event_kind dde_kind_of_zero_root(const dde_probe *probe, dde_pool *pool) {
    if (!dde_probe_is_flat(probe)) {
        return DDE_EVENT_TRANSCRITICAL;
    }
    return is_cubic(probe, pool) ? DDE_EVENT_PITCHFORK : DDE_EVENT_ZERO_ROOT;
}
