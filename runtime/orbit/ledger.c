#include "orbit/ledger.h"

#include "linalg/vector.h"

#include <math.h>

/* Leaves the terms and their gradients in the flow's totals. */
static void evaluate_at(const dde_flow *flow, const dde_cycle *cycle, const double *scales, int lag,
                        const dde_stencil *stencil) {
    const dde_totals *totals = &flow->totals;
    const int n = cycle->frame->n;
    double *x = flow->work;
    for (int i = 0; i < n; i++) {
        x[i] = dde_frame_state(cycle->frame, i, dde_stencil_value(cycle, stencil, i));
    }
    dde_totals_evaluate(totals, lag, x, scales);
    for (int k = 0; scales && k < totals->count * n; k++) {
        totals->gradients[k] *= scales[k % n] * (cycle->frame->is_log[k % n] ? x[k % n] : 1);
    }
}

/* Averaged over a period, the integral of g over a lag is the lag times the mean of g. */
void dde_ledger_excess(const dde_flow *flow, const dde_cycle *cycle, const double *scales,
                       double *excess, double *const *gradients) {
    const dde_totals *totals = &flow->totals;
    const int n = cycle->frame->n, nodes = dde_cycle_nodes(cycle);
    for (int j = 0; j < totals->count; j++) {
        excess[j] = -totals->levels[j];
        if (gradients) {
            dde_fill(nodes * n, 0, gradients[j]);
        }
    }
    for (int node = 1; node <= nodes; node++) {
        dde_stencil stencil;
        dde_stencil_at(cycle, dde_node_phase(cycle, node % nodes), &stencil);
        for (int lag = 0; lag < flow->system.model->n_lags; lag++) {
            const double weight =
                dde_node_weight(cycle, node) * (lag > 0 ? flow->shifts[lag] * flow->period : 1);
            evaluate_at(flow, cycle, gradients ? scales : NULL, lag, &stencil);
            dde_axpy(totals->count, weight, totals->terms, excess);
            for (int j = 0; gradients && j < totals->count; j++) {
                dde_axpy(n, weight, totals->gradients + j * n, gradients[j] + (node - 1) * n);
            }
        }
    }
}

typedef struct {
    const dde_flow *flow;
    const dde_cycle *cycle;
    const double *scales;
    int depth;
    double *rows;
} window;

static void add_point(const window *w, int lag, double phase, double weight) {
    const dde_totals *totals = &w->flow->totals;
    const int n = w->cycle->frame->n;
    dde_stencil stencil;
    dde_stencil_at(w->cycle, phase, &stencil);
    evaluate_at(w->flow, w->cycle, w->scales, lag, &stencil);
    for (int k = 0; k < DDE_NODES; k++) {
        const int back = dde_cycle_nodes(w->cycle) - stencil.first - k;
        for (int j = 0; back < w->depth && j < totals->count; j++) {
            dde_axpy(n, weight * stencil.value[k], totals->gradients + j * n,
                     w->rows + (j * w->depth + back) * n);
        }
    }
}

static void add_integral(const window *w, int lag) {
    const dde_cycle *cycle = w->cycle;
    const dde_basis *basis = &cycle->frame->basis;
    const double start = 1 - w->flow->shifts[lag];
    double end = 1;
    for (int back = 0; end > start; back++) {
        const int turns = back / cycle->intervals;
        const double from =
            fmax(start, cycle->edges[cycle->intervals - 1 - back % cycle->intervals] - turns);
        for (int k = 1; k < DDE_NODES; k++) {
            add_point(w, lag, end - (end - from) * (1 - basis->nodes[k]),
                      (end - from) * w->flow->period * basis->weights[k]);
        }
        end = from;
    }
}

double *dde_ledger_window(const dde_flow *flow, const dde_cycle *cycle, const double *scales,
                          dde_pool *pool, int *depth) {
    const int n_lags = flow->system.model->n_lags;
    *depth = 1 + dde_cycle_nodes(cycle) * (1 + (int)dde_max_norm(n_lags, flow->shifts));
    const window w = {flow, cycle, scales, *depth,
                      DDE_NEW(pool, double, (long)flow->totals.count **depth * cycle->frame->n)};
    if (w.rows) {
        add_point(&w, 0, 1, 1);
        for (int lag = 1; lag < n_lags; lag++) {
            add_integral(&w, lag);
        }
    }
    return w.rows;
}
