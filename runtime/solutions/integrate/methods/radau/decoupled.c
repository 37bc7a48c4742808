/* The decoupled solver for Newton's matrix of newton.h.
 *
 * In the eigenvectors of D a lag acts nearly as the factor exp(-lambda lag/h), for each
 * eigenvalue lambda. With that approximation the matrix falls apart into four of the model's own
 * size,
 *
 *     lambda I - h J_0 - h sum over k of J_k exp(-lambda lag_k/h),
 *
 * which are factored side by side in one vector. Their pattern is analysed anew only when a lag
 * first falls within a step. */
#include "solutions/integrate/methods/radau/newton.h"

#include <string.h>

dde_decoupled dde_decoupled_make(dde_integrator *it) {
    return (dde_decoupled){.entries = DDE_NEW(&it->pool, int, it->n_entries),
                           .ends = DDE_NEW(&it->pool, int, it->model->n_lags),
                           .has_acted = DDE_NEW(&it->pool, bool, it->model->n_lags)};
}

static bool acts(const dde_integrator *it, int lag) {
    return lag == 0 || it->readers[lag - 1].length < DDE_RADAU_OVERLAP * it->h;
}

/* A counting sort by lag. */
static int list_entries(const dde_decoupled *decoupled, const dde_integrator *it) {
    int count = 0;
    memset(decoupled->ends, 0, (size_t)it->model->n_lags * sizeof *decoupled->ends);
    for (int e = 0; e < it->n_entries; e++) {
        decoupled->ends[it->entries[e].lag] += decoupled->has_acted[it->entries[e].lag];
    }
    for (int lag = 0; lag < it->model->n_lags; lag++) {
        count += decoupled->ends[lag];
        decoupled->ends[lag] = count - decoupled->ends[lag];
    }
    for (int e = 0; e < it->n_entries; e++) {
        if (decoupled->has_acted[it->entries[e].lag]) {
            decoupled->entries[decoupled->ends[it->entries[e].lag]++] = e;
        }
    }
    return count;
}

static bool analyse(dde_decoupled *decoupled, const dde_integrator *it) {
    const int count = list_entries(decoupled, it);
    dde_pool_free(&decoupled->pool);
    decoupled->pool = (dde_pool){0};
    int *rows = DDE_NEW(&decoupled->pool, int, count);
    int *columns = DDE_NEW(&decoupled->pool, int, count);
    for (int k = 0; k < count && !decoupled->pool.failed; k++) {
        rows[k] = it->entries[decoupled->entries[k]].equation;
        columns[k] = it->entries[decoupled->entries[k]].state;
    }
    return !decoupled->pool.failed &&
           dde_quad_lu_analyse(&decoupled->lu, it->n, count, rows, columns, &decoupled->pool);
}

/* exp(-share (re + i im)), as the Pade approximant of degree 2 to its fourth root, squared twice.
 * It only steers an iteration. */
DDE_SPECIALISED void delay_factor(double share, dde_complex_quad *factor) {
    const dde_quad a = share / 8 * DDE_QUAD_IN(dde_radau_re);
    const dde_quad b = share / 8 * DDE_QUAD_IN(dde_radau_im);
    const dde_complex_quad even = {1 + (a * a - b * b) * (1.0 / 3), a * b * (2.0 / 3)};
    const dde_complex_quad above = {even.re - a, even.im - b};
    const dde_complex_quad below = {even.re + a, even.im + b};
    const dde_quad scale = 1 / (below.re * below.re + below.im * below.im);
    *factor = (dde_complex_quad){(above.re * below.re + above.im * below.im) * scale,
                                 (above.im * below.re - above.re * below.im) * scale};
    for (int k = 0; k < 2; k++) {
        *factor = (dde_complex_quad){factor->re * factor->re - factor->im * factor->im,
                                     2 * factor->re * factor->im};
    }
}

DDE_SPECIALISED void add_lag(const dde_decoupled *decoupled, const dde_integrator *it, int lag) {
    dde_complex_quad *values = decoupled->lu.values;
    const int *places = decoupled->lu.places, *entries = decoupled->entries;
    const double *jacobian = it->jacobian;
    const double h = it->h;
    const int first = lag > 0 ? decoupled->ends[lag - 1] : 0, end = decoupled->ends[lag];
    if (dde_lag_is_immediate(it, lag)) {
        for (int k = first; k < end; k++) {
            values[places[k]].re -= h * jacobian[entries[k]];
        }
    } else if (acts(it, lag)) {
        dde_complex_quad factor;
        delay_factor(it->readers[lag - 1].length / h, &factor);
        for (int k = first; k < end; k++) {
            const double value = h * jacobian[entries[k]];
            dde_complex_quad *entry = &values[places[k]];
            *entry =
                (dde_complex_quad){entry->re - value * factor.re, entry->im - value * factor.im};
        }
    }
}

DDE_SPECIALISED bool factor(const dde_decoupled *decoupled, const dde_integrator *it, int dense) {
    const dde_quad_lu lu = decoupled->lu;
    const int n = dense ? dense : lu.n, size = dense ? dense * dense : lu.size;
#pragma GCC unroll 16
    for (int p = 0; p < size; p++) {
        lu.values[p].re = lu.values[p].im = (dde_quad){0};
    }
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        dde_complex_quad *diagonal = &lu.values[dde_lu_row_of(&lu, dense, i).pivot];
        diagonal->re = DDE_QUAD_IN(dde_radau_re);
        diagonal->im = DDE_QUAD_IN(dde_radau_im);
    }
    for (int lag = 0; lag < it->model->n_lags; lag++) {
        add_lag(decoupled, it, lag);
    }
    return dde_quad_lu_factor(&lu, dense);
}

DDE_CLONED bool factor_by_size(const dde_decoupled *decoupled, const dde_integrator *it) {
    switch (it->n) {
    case 2:
        return factor(decoupled, it, 2);
    case 3:
        return factor(decoupled, it, 3);
    case 4:
        return factor(decoupled, it, 4);
    default:
        return factor(decoupled, it, 0);
    }
}

bool dde_decoupled_factor(dde_decoupled *decoupled, const dde_integrator *it) {
    for (int lag = 0; lag < it->model->n_lags; lag++) {
        if (!decoupled->has_acted[lag] && acts(it, lag)) {
            decoupled->has_acted[lag] = true;
            decoupled->is_analysed = false;
        }
    }
    decoupled->is_analysed = decoupled->is_analysed || analyse(decoupled, it);
    return decoupled->is_analysed && factor_by_size(decoupled, it);
}
