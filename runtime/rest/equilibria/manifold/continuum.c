#include "rest/equilibria/manifold/continuum.h"

#include "base/linalg/dense.h"
#include "base/linalg/vector.h"
#include "model/tensor.h"
#include "rest/equilibria/finder.h"

#include <math.h>

/* Both apply to scaled quantities, whose large values are about 1. */
static const double NULL_SINGULAR_VALUE = 1e-9; /* of the Jacobian: the error of an equilibrium */
static const double MOST_DRIFT = 1e-9; /* along the continuum: well above Newton's tolerance */

static bool is_on_continuum(const dde_system *system, const double *x, dde_pool *pool) {
    dde_finder finder;
    return dde_finder_init(&finder, system, pool, NULL) == DDE_OK &&
           dde_finder_nature(&finder, x) == DDE_POINT_CONTINUUM;
}

/* The Jacobian for states in units of their scales, each row divided by its largest term. */
static void scaled_jacobian(const dde_manifold *manifold, double *matrix, double *rows) {
    const dde_model *model = manifold->system.model;
    const int n = manifold->n;
    for (int e = 0; e < model->d_slot.count; e++) {
        const dde_coupling at = dde_coupling_of(model, e);
        const double term = manifold->first[e] * manifold->scales[at.state];
        matrix[at.equation + at.state * n] += term;
        rows[at.equation] = fmax(rows[at.equation], fabs(term));
    }
    const double rate = dde_manifold_rate(manifold);
    for (int i = 0; i < n; i++) {
        rows[i] = rows[i] > 0 ? rows[i] : manifold->scales[i] * (rate > 0 ? rate : 1);
        for (int j = 0; j < n; j++) {
            matrix[i + j * n] /= rows[i];
        }
    }
}

static void find_null_spaces(dde_continuum *place, const dde_manifold *manifold, dde_pool *pool) {
    const int n = place->n;
    double *matrix = DDE_NEW(pool, double, (3 * n + 2) * n);
    if (!matrix) {
        return;
    }
    double *u = matrix + n * n, *vh = u + n * n, *values = vh + n * n, *rows = values + n;
    scaled_jacobian(manifold, matrix, rows);
    const bool is_known = dde_svd(n, matrix, values, u, vh);
    for (int k = n - 1; is_known && k >= 0 && values[k] < NULL_SINGULAR_VALUE; k--) {
        for (int i = 0; i < n; i++) {
            place->cokernel[i + place->count * n] = u[i + k * n] * rows[i];
            place->kernel[i + place->count * n] = vh[k + i * n] / manifold->scales[i];
        }
        place->count++;
    }
}

dde_continuum dde_continuum_at(dde_manifold *manifold, const double *z, bool holds_multiple,
                               dde_pool *pool) {
    const int n = manifold->n;
    dde_continuum place = {.n = n};
    if (!dde_manifold_visit(manifold, z) ||
        !(holds_multiple || is_on_continuum(&manifold->system, z, pool))) {
        return place;
    }
    place.origin = DDE_COPY(pool, double, z, n);
    place.kernel = DDE_NEW(pool, double, (n * n));
    place.cokernel = DDE_NEW(pool, double, (n * n));
    if (!pool->failed) {
        find_null_spaces(&place, manifold, pool);
    }
    return place;
}

static double drift(const dde_continuum *place, int k, const double *z) {
    double sum = 0;
    for (int i = 0; i < place->n; i++) {
        sum += place->kernel[i + k * place->n] * (z[i] - place->origin[i]);
    }
    return sum;
}

static bool add_residual(void *context, const double *z, double *residual) {
    const dde_continuum *place = context;
    for (int k = 0; k < place->count; k++) {
        dde_axpy(place->n, drift(place, k, z), place->cokernel + k * place->n, residual);
    }
    return true;
}

static void add_jacobian(void *context, const double *z, double *matrix) {
    const dde_continuum *place = context;
    const int n = place->n;
    (void)z;
    for (int k = 0; k < place->count; k++) {
        for (int j = 0; j < n; j++) {
            dde_axpy(n, place->kernel[j + k * n], place->cokernel + k * n, matrix + j * (n + 1));
        }
    }
}

dde_status dde_path_init_on_continuum(dde_path *path, dde_manifold *manifold, dde_continuum *place,
                                      dde_pool *pool, dde_log *log) {
    const dde_conditions held = {.context = place,
                                 .residual = add_residual,
                                 .jacobian = add_jacobian,
                                 .is_singular = place->count > 0};
    return dde_path_init(path, manifold, &held, pool, log);
}

bool dde_continuum_holds(const dde_continuum *place, const double *z) {
    for (int k = 0; k < place->count; k++) {
        if (!(fabs(drift(place, k, z)) < MOST_DRIFT)) {
            return false;
        }
    }
    return true;
}
