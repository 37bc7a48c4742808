#include "hopf/follow_pin.h"

#include "linalg/dense.h"
#include "linalg/vector.h"
#include "steady/finder.h"

#include <math.h>

static const double NULL_VALUE = 1e-9; /* a singular value of the scaled Jacobian */

static bool is_on_continuum(const dde_system *system, const double *x, dde_pool *pool) {
    dde_finder finder;
    const bool is_so = dde_finder_init(&finder, system, pool, NULL) == DDE_OK &&
                       dde_finder_nature(&finder, x) == DDE_POINT_CONTINUUM;
    dde_solver_free(&finder.solver);
    return is_so;
}

/* The Jacobian for states in units of their scales, each row divided by its largest term. */
static void scaled_jacobian(const dde_sheet *sheet, double *matrix, double *rows) {
    const dde_model *model = sheet->system.model;
    const int n = sheet->n;
    for (int e = 0; e < model->d_slot.count; e++) {
        const int i = model->d_slot.index[2 * e];
        const int j = model->slots[model->d_slot.index[2 * e + 1]].state;
        matrix[i + j * n] += sheet->first[e] * sheet->scales[j];
        rows[i] = fmax(rows[i], fabs(sheet->first[e]) * sheet->scales[j]);
    }
    const double rate = dde_sheet_rate(sheet);
    for (int i = 0; i < n; i++) {
        rows[i] = rows[i] > 0 ? rows[i] : sheet->scales[i] * (rate > 0 ? rate : 1);
        for (int j = 0; j < n; j++) {
            matrix[i + j * n] /= rows[i];
        }
    }
}

/* Whether no movement along the continuum, the last rows of vh, keeps every total. */
static bool totals_fix_place(const dde_pin *pin, const double *scales, const double *vh,
                             dde_pool *pool) {
    const int n = pin->n, count = pin->count;
    double *products = DDE_NEW(pool, double, (count + 1) * count);
    for (int k = 0; products && k < count * count; k++) {
        for (int i = 0; i < n; i++) {
            products[k] +=
                pin->totals[i + k % count * n] * scales[i] * vh[n - 1 - k / count + i * n];
        }
    }
    double *values = products ? products + count * count : NULL;
    return values && dde_svd(count, products, values, NULL, NULL) && values[count - 1] > 1e-6;
}

static void find_totals(dde_pin *pin, const dde_sheet *sheet, dde_pool *pool) {
    const int n = pin->n;
    double *matrix = DDE_NEW(pool, double, (3 * n + 2) * n);
    if (!matrix) {
        return;
    }
    double *u = matrix + n * n, *vh = u + n * n, *values = vh + n * n, *rows = values + n;
    scaled_jacobian(sheet, matrix, rows);
    const bool is_known = dde_svd(n, matrix, values, u, vh);
    while (is_known && pin->count < n && values[n - 1 - pin->count] < NULL_VALUE) {
        const double *left = u + (n - 1 - pin->count) * n;
        double *total = pin->totals + pin->count * n, *outlet = pin->outlets + pin->count++ * n;
        double length = 0;
        for (int i = 0; i < n; i++) {
            length = hypot(length, left[i] / rows[i] * sheet->scales[i]);
        }
        for (int i = 0; i < n; i++) {
            outlet[i] = left[i] * rows[i];
            total[i] = left[i] / rows[i] / length;
        }
    }
    /* A position that drifts with a velocity is conserved by nothing, and is simply held. */
    if (pin->count > 0 && !totals_fix_place(pin, sheet->scales, vh, pool)) {
        for (int k = 0; k < pin->count * n; k++) {
            pin->totals[k] = vh[n - 1 - k / n + k % n * n] / sheet->scales[k % n];
        }
    }
}

dde_pin dde_pin_at(dde_sheet *sheet, const double *z, bool holds_multiple, dde_pool *pool) {
    const int n = sheet->n;
    dde_pin pin = {.n = n};
    if (!dde_sheet_visit(sheet, z) ||
        !(holds_multiple || is_on_continuum(&sheet->system, z, pool))) {
        return pin;
    }
    pin.origin = DDE_COPY(pool, double, z, n);
    pin.totals = DDE_NEW(pool, double, (n * n));
    pin.outlets = DDE_NEW(pool, double, (n * n));
    if (!pool->failed) {
        find_totals(&pin, sheet, pool);
    }
    return pin;
}

static double drift(const dde_pin *pin, int k, const double *z) {
    double sum = 0;
    for (int i = 0; i < pin->n; i++) {
        sum += pin->totals[i + k * pin->n] * (z[i] - pin->origin[i]);
    }
    return sum;
}

static bool add_residual(void *context, const double *z, double *residual) {
    const dde_pin *pin = context;
    for (int k = 0; k < pin->count; k++) {
        dde_axpy(pin->n, drift(pin, k, z), pin->outlets + k * pin->n, residual);
    }
    return true;
}

static void add_jacobian(void *context, const double *z, double *matrix) {
    const dde_pin *pin = context;
    const int n = pin->n;
    (void)z;
    for (int k = 0; k < pin->count; k++) {
        for (int j = 0; j < n; j++) {
            dde_axpy(n, pin->totals[j + k * n], pin->outlets + k * n, matrix + j * (n + 1));
        }
    }
}

dde_conditions dde_pin_conditions(dde_pin *pin) {
    return (dde_conditions){.context = pin, .residual = add_residual, .jacobian = add_jacobian};
}

bool dde_pin_holds(const dde_pin *pin, const double *z) {
    for (int k = 0; k < pin->count; k++) {
        if (!(fabs(drift(pin, k, z)) < 1e-9)) {
            return false;
        }
    }
    return true;
}
