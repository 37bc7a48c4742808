/* The iteration for any model, with a row of inputs for each stage. */
#define INLINE DDE_SPECIALISED
#include "solutions/integrate/methods/radau/iteration.h"

/* Here a lag of 0 counts against that, which spares the other models a look. */
INLINE bool is_plain(const dde_integrator *it, int dense) {
    return dense || (it->is_plain && it->n_instant == 0);
}

INLINE void evaluate_plain_nodes(dde_integrator *it, int n) {
    const double *y = it->y, *z = it->implicit->z;
    double *const rows = it->inputs, *const slopes = it->slopes;
    const size_t stride = (size_t)it->stride;
#pragma GCC unroll 4
    for (int i = 0; i < n; i++) {
        const double start = y[i];
#pragma GCC unroll 7
        for (int j = 0; j < NODES; j++) {
            rows[j * stride + i] = start + z[SIZE * i + j];
        }
    }
#pragma GCC unroll 7
    for (int j = 0; j < NODES; j++) {
        it->model->rhs(it->t + dde_radau_c[j] * it->h, rows + j * stride, it->c, slopes + j * n);
    }
}

INLINE void evaluate_nodes(dde_integrator *it, int dense) {
    if (is_plain(it, dense)) {
        evaluate_plain_nodes(it, width_of(it, dense));
        return;
    }
    for (int j = 0; j < NODES; j++) {
        for (int i = 0; i < it->width; i++) {
            it->work[i] = it->y[i] + it->implicit->z[SIZE * i + j];
        }
        dde_field(it, j, dde_radau_c[j], it->work, it->slopes + j * it->width);
    }
}

INLINE void transform_slopes(const dde_integrator *it, int n, int i, double *eigencomponents) {
    dde_radau_to_eigenbasis(it->slopes + i, n, eigencomponents);
}

INLINE void follow_correction(dde_integrator *it, int dense) {
    if (!it->overlaps && is_plain(it, dense)) {
        return;
    }
    for (int i = 0; i < width_of(it, dense); i++) {
        double *p = it->guess->p + i * DDE_TERMS;
        double change[DDE_TERMS];
        dde_correction_of(it->implicit, i, change);
        DDE_QUAD(p) += DDE_QUAD(change);
        DDE_QUAD(p + 4) += DDE_QUAD(change + 4);
    }
    if (it->has_near_lags) {
        dde_gather_lags(it, &it->implicit->nodes, DDE_LAG_NEAR);
    }
}

INLINE void evaluate_at(dde_integrator *it, int dense, int row, double *y, double *f) {
    for (int i = 0; is_plain(it, dense) && i < width_of(it, dense); i++) {
        dde_row(it, row)[i] = y[i];
    }
    dde_evaluate(it, is_plain(it, dense), row, it->implicit->fractions[row],
                 is_plain(it, dense) ? dde_row(it, row) : y, f);
}

INLINE void evaluate_checks(dde_integrator *it, int dense) {
    evaluate_at(it, dense, DDE_CHECK_ROW, it->work, it->slopes);
    evaluate_at(it, dense, NODES - 1, it->y_new, it->f_new);
}

DDE_CLONED double collocate_by_size(dde_integrator *it) {
    switch (is_plain(it, 0) && it->implicit->is_decoupled ? it->n : 0) {
    case 2:
        return collocate(it, 2);
    case 3:
        return collocate(it, 3);
    default:
        return collocate(it, 0);
    }
}

static void differentiate_at_anchor(dde_integrator *it) {
    const double s = dde_radau_c[DDE_RADAU_ANCHOR];
    double *u = dde_row(it, it->is_plain ? DDE_RADAU_ANCHOR : DDE_NOW);
    double *y = it->is_plain ? u : it->work;
    for (int i = 0; i < it->width; i++) {
        y[i] = it->y[i] + it->implicit->z[SIZE * i + DDE_RADAU_ANCHOR];
    }
    if (!it->is_plain) {
        dde_fill_inputs(it, s * it->h, y, u);
    } else if (it->n_instant > 0) {
        dde_fill_present(it, y, u);
    }
    dde_differentiate(it, it->t + s * it->h, u);
}

double dde_radau_by_rows(dde_integrator *it) {
    const dde_nodes *nodes = &it->implicit->nodes;
    dde_gather_lags(it, nodes, DDE_LAG_FAR);
    dde_guess_nodes(it);
    it->overlaps = false;
    if (it->has_near_lags) {
        dde_gather_lags(it, nodes, DDE_LAG_NEAR);
    }
    differentiate_at_anchor(it);
    return dde_newton_factor(it) ? collocate_by_size(it) : DDE_DIVERGED;
}
