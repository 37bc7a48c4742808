/* Newton's matrix of newton.h as the characteristic matrix at the four modes. Its pattern is
 * analysed anew only when a lag first falls within a step. */
#include "solutions/integrate/radau/newton.h"

#include <string.h>

dde_modal dde_modal_make(dde_integrator *it) {
    return (dde_modal){.entries = DDE_NEW(&it->pool, int, it->n_entries),
                       .ends = DDE_NEW(&it->pool, int, it->model->n_lags),
                       .has_acted = DDE_NEW(&it->pool, bool, it->model->n_lags)};
}

static bool acts(const dde_integrator *it, int lag) {
    return lag == 0 || it->readers[lag - 1].length < DDE_RADAU_OVERLAP * it->h;
}

/* A counting sort by lag. */
static int list_entries(const dde_modal *modal, const dde_integrator *it) {
    int count = 0;
    memset(modal->ends, 0, (size_t)it->model->n_lags * sizeof *modal->ends);
    for (int e = 0; e < it->n_entries; e++) {
        modal->ends[it->entries[e].lag] += modal->has_acted[it->entries[e].lag];
    }
    for (int lag = 0; lag < it->model->n_lags; lag++) {
        count += modal->ends[lag];
        modal->ends[lag] = count - modal->ends[lag];
    }
    for (int e = 0; e < it->n_entries; e++) {
        if (modal->has_acted[it->entries[e].lag]) {
            modal->entries[modal->ends[it->entries[e].lag]++] = e;
        }
    }
    return count;
}

static bool analyse(dde_modal *modal, const dde_integrator *it) {
    const int count = list_entries(modal, it);
    dde_pool_free(&modal->pool);
    modal->pool = (dde_pool){0};
    int *rows = DDE_NEW(&modal->pool, int, count);
    int *columns = DDE_NEW(&modal->pool, int, count);
    for (int k = 0; k < count && !modal->pool.failed; k++) {
        rows[k] = it->entries[modal->entries[k]].equation;
        columns[k] = it->entries[modal->entries[k]].state;
    }
    return !modal->pool.failed &&
           dde_quad_lu_analyse(&modal->lu, it->n, count, rows, columns, &modal->pool);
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

DDE_SPECIALISED void add_lag(const dde_modal *modal, const dde_integrator *it, int lag) {
    dde_complex_quad *values = modal->lu.values;
    const int *places = modal->lu.places, *entries = modal->entries;
    const double *jacobian = it->jacobian;
    const double h = it->h;
    const int first = lag > 0 ? modal->ends[lag - 1] : 0, end = modal->ends[lag];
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

DDE_SPECIALISED bool factor(const dde_modal *modal, const dde_integrator *it, int dense) {
    const dde_quad_lu lu = modal->lu;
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
        add_lag(modal, it, lag);
    }
    return dde_quad_lu_factor(&lu, dense);
}

DDE_CLONED bool factor_by_size(const dde_modal *modal, const dde_integrator *it) {
    switch (it->n) {
    case 2:
        return factor(modal, it, 2);
    case 3:
        return factor(modal, it, 3);
    case 4:
        return factor(modal, it, 4);
    default:
        return factor(modal, it, 0);
    }
}

bool dde_modal_factor(dde_modal *modal, const dde_integrator *it) {
    for (int lag = 0; lag < it->model->n_lags; lag++) {
        if (!modal->has_acted[lag] && acts(it, lag)) {
            modal->has_acted[lag] = true;
            modal->is_analysed = false;
        }
    }
    modal->is_analysed = modal->is_analysed || analyse(modal, it);
    return modal->is_analysed && factor_by_size(modal, it);
}
