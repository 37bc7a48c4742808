/* First integrals as constraints on a cycle, and on a small disturbance of it. */
#include "solutions/orbit/collocation/rhs.h"

#include "base/linalg/vector.h"
#include "model/conserved/held.h"

#include <math.h>

void dde_rhs_take_integrals(dde_cycle_rhs *rhs, const dde_system *held, dde_pool *pool) {
    const dde_model *model = dde_released_model(held->model);
    const int n = model->n_states;
    rhs->integrals = *dde_held_integrals(held->model);
    int largest = 0;
    for (int k = 0; k < model->n_lags && rhs->integrals.count > 0; k++) {
        largest += rhs->integrals.parts[k].n_nodes;
    }
    rhs->terms = DDE_NEW(pool, double, rhs->integrals.count);
    rhs->gradients = DDE_NEW(pool, double, (long)rhs->integrals.count *n * model->n_lags);
    rhs->part_work = DDE_NEW(pool, double, 3 * model->n_slots + 2 * largest);
}

static bool is_slot(const dde_formula *part, int node) {
    return part->nodes[node].op == DDE_OP_SLOT;
}

/* Where the slope of integral j in a slot is kept. */
static double *gradient_of(const dde_cycle_rhs *rhs, dde_slot slot, int j) {
    return rhs->gradients + (slot.lag * rhs->integrals.count + j) * rhs->system.model->n_states +
           slot.state;
}

void dde_evaluate_integrals(const dde_cycle_rhs *rhs, const dde_coordinates *coords,
                            const double *y, const double *scales, int lag) {
    const dde_model *model = rhs->system.model;
    const dde_formula *part = &rhs->integrals.parts[lag];
    double *u = rhs->part_work + model->n_slots, *direction = u + model->n_slots;
    double *values = direction + model->n_slots, *rates = values + part->n_nodes;
    for (int k = 0; k < part->n_nodes; k++) {
        if (is_slot(part, k)) {
            const int s = part->nodes[k].a;
            u[s] = dde_state_from(coords, model->slots[s].state, y[s]);
        }
    }
    dde_formula_values(part, (dde_leaves){0, u, rhs->system.c}, values);
    for (int j = 0; j < part->n_outputs; j++) {
        rhs->terms[j] = values[part->outputs[j]];
    }
    dde_fill(part->n_outputs * coords->n, 0, rhs->gradients);
    for (int k = 0; scales && k < part->n_nodes; k++) {
        if (is_slot(part, k)) {
            const int s = part->nodes[k].a, i = model->slots[s].state;
            direction[s] = scales[i] * (coords->is_log[i] ? u[s] : 1);
            dde_formula_rates(part, values, (dde_leaves){.slots = direction}, rates);
            direction[s] = 0;
            for (int j = 0; j < part->n_outputs; j++) {
                *gradient_of(rhs, model->slots[s], j) = rates[part->outputs[j]];
            }
        }
    }
}

/* Rows of slopes in the nodes: those of one period, or `depth` of them from its end back. */
typedef struct {
    const dde_cycle_rhs *rhs;
    const dde_cycle *cycle;
    const double *scales; /* NULL if no slopes are wanted */
    int depth;            /* 0 for one period */
    double *const *rows;
} window;

/* The history that a period leaves ends after its last pulse. */
static dde_stencil stencil_of(const window *w, int lag, dde_slot slot, double phase) {
    dde_stencil stencil;
    if (w->depth > 0 && lag == 0) {
        dde_stencil_after(w->cycle, phase, &stencil);
    } else {
        dde_stencil_at(w->cycle, phase - w->rhs->shifts[slot.lag], &stencil);
    }
    return stencil;
}

static void add_slopes(const window *w, dde_slot slot, dde_stencil stencil, double weight) {
    const int nodes = dde_cycle_nodes(w->cycle), n = w->cycle->coords->n;
    for (int k = 0; k < DDE_NODES; k++) {
        const int node = stencil.first + k;
        const int place = w->depth > 0 ? nodes - node : ((node - 1) % nodes + nodes) % nodes;
        for (int j = 0;
             place >= 0 && (w->depth == 0 || place < w->depth) && j < w->rhs->integrals.count;
             j++) {
            w->rows[j][place * n + slot.state] +=
                weight * stencil.value[k] * *gradient_of(w->rhs, slot, j);
        }
    }
}

/* Leaves the parts for one lag in rhs->terms, and adds their slopes. */
static void add_point(const window *w, int lag, double phase, double weight) {
    const dde_formula *part = &w->rhs->integrals.parts[lag];
    const dde_slot *slots = w->rhs->system.model->slots;
    for (int k = 0; k < part->n_nodes; k++) {
        if (is_slot(part, k)) {
            const dde_slot slot = slots[part->nodes[k].a];
            const dde_stencil stencil = stencil_of(w, lag, slot, phase);
            w->rhs->part_work[part->nodes[k].a] = dde_stencil_value(w->cycle, &stencil, slot.state);
        }
    }
    dde_evaluate_integrals(w->rhs, w->cycle->coords, w->rhs->part_work, w->scales, lag);
    for (int k = 0; w->scales && k < part->n_nodes; k++) {
        if (is_slot(part, k)) {
            const dde_slot slot = slots[part->nodes[k].a];
            add_slopes(w, slot, stencil_of(w, lag, slot, phase), weight);
        }
    }
}

/* Averaged over a period, the integral of g over a lag is the lag times the mean of g. */
void dde_level_excess(const dde_cycle_rhs *rhs, const dde_cycle *cycle, const double *scales,
                      double *excess, double *const *gradients) {
    const dde_conserved *integrals = &rhs->integrals;
    const int n = cycle->coords->n, nodes = dde_cycle_nodes(cycle);
    for (int j = 0; j < integrals->count; j++) {
        excess[j] = -dde_conserved_level(integrals, j, &rhs->system);
        if (gradients) {
            dde_fill(nodes * n, 0, gradients[j]);
        }
    }
    const window w = {rhs, cycle, gradients ? scales : NULL, 0, gradients};
    for (int lag = 0; lag < rhs->system.model->n_lags; lag++) {
        const double length = lag > 0 ? rhs->shifts[lag] * rhs->period : 1;
        for (int node = 1; node <= nodes && dde_has_part(integrals, lag); node++) {
            const double weight = dde_node_weight(cycle, node) * length;
            add_point(&w, lag, dde_node_phase(cycle, node % nodes), weight);
            dde_axpy(integrals->count, weight, rhs->terms, excess);
        }
    }
}

static void add_integral(const window *w, int lag) {
    const dde_cycle *cycle = w->cycle;
    const dde_basis *basis = &cycle->coords->basis;
    const double start = 1 - w->rhs->shifts[lag];
    double end = 1;
    for (int back = 0; end > start; back++) {
        const int turns = back / cycle->intervals;
        const double from =
            fmax(start, cycle->edges[cycle->intervals - 1 - back % cycle->intervals] - turns);
        for (int k = 1; k < DDE_NODES; k++) {
            add_point(w, lag, end - (end - from) * (1 - basis->nodes[k]),
                      (end - from) * w->rhs->period * basis->weights[k]);
        }
        end = from;
    }
}

double *dde_level_derivatives(const dde_cycle_rhs *rhs, const dde_cycle *cycle,
                              const double *scales, dde_pool *pool, int *depth) {
    const int n_lags = rhs->system.model->n_lags;
    *depth = 1 + dde_cycle_nodes(cycle) * (1 + (int)dde_max_norm(n_lags, rhs->shifts));
    const int count = rhs->integrals.count, length = *depth * cycle->coords->n;
    double *all = DDE_NEW(pool, double, (long)count *length),
           **rows = DDE_NEW(pool, double *, count);
    const window w = {rhs, cycle, scales, *depth, rows};
    if (!all || !rows || count == 0) {
        return all;
    }
    for (int j = 0; j < count; j++) {
        rows[j] = all + j * length;
    }
    add_point(&w, 0, 1, 1);
    for (int lag = 1; lag < n_lags; lag++) {
        if (dde_has_part(&rhs->integrals, lag)) {
            add_integral(&w, lag);
        }
    }
    return all;
}
