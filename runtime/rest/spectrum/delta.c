#include "rest/spectrum/delta.h"

#include "model/space.h"
#include "model/tensor.h"

#include <string.h>

dde_delta dde_delta_new(const dde_linear *linear, dde_pool *pool) {
    double complex *values = DDE_NEW(pool, double complex, 2 * linear->n_operators);
    return (dde_delta){*linear, 0, values, values ? values + linear->n_operators : NULL};
}

/* A small block of a large model has an entry for few of the operators that it shares. */
void dde_delta_move(dde_delta *delta, double complex z) {
    delta->z = z;
    const dde_linear *linear = &delta->linear;
    const bool takes_all = linear->n_operators <= linear->n_entries;
    for (int i = 0; i < (takes_all ? linear->n_operators : linear->n_entries); i++) {
        const int k = takes_all ? i : linear->entries[i].op;
        const dde_symbol symbol = dde_symbol_at(&linear->operators[k], delta->z);
        delta->values[k] = symbol.value;
        delta->slopes[k] = symbol.slope;
    }
}

void dde_delta_at(dde_delta *delta, double complex z, double complex *matrix) {
    const int n = delta->linear.n;
    dde_delta_move(delta, z);
    memset(matrix, 0, (size_t)n * (size_t)n * sizeof *matrix);
    for (int i = 0; i < n; i++) {
        matrix[i + i * n] = z;
    }
    for (int e = 0; e < delta->linear.n_entries; e++) {
        const dde_entry *entry = &delta->linear.entries[e];
        matrix[entry->row + entry->column * n] -= entry->value * delta->values[entry->op];
    }
}

void dde_delta_times(const dde_delta *delta, dde_combination combination, bool is_transposed,
                     const double complex *v, double complex *product) {
    for (int i = 0; i < delta->linear.n; i++) {
        product[i] = combination.own * v[i];
    }
    for (int e = 0; e < delta->linear.n_entries; e++) {
        const dde_entry *entry = &delta->linear.entries[e];
        const int to = is_transposed ? entry->column : entry->row;
        const int from = is_transposed ? entry->row : entry->column;
        if (combination.factors[entry->op] != 0) {
            product[to] -= entry->value * combination.factors[entry->op] * v[from];
        }
    }
}

dde_variation dde_variation_new(dde_variation given, dde_pool *pool) {
    const dde_model *model = given.model = dde_felt_model(given.model);
    given.slots = DDE_NEW(pool, double complex, model->n_slots);
    given.weights = DDE_NEW(pool, double complex, model->n_lags);
    given.direction = DDE_NEW(pool, double, model->n_slots);
    given.node_rates = DDE_NEW(pool, double, model->lag_lengths.n_nodes);
    given.operator_rates = dde_operators_new(model, pool);
    return given;
}

/* The change of sum_k weights[k] symbol_k along a direction in the slots or the parameters. */
static double complex symbols_change(const dde_delta *delta, const dde_variation *at,
                                     dde_leaves direction) {
    dde_formula_rates(&at->model->lag_lengths, at->nodes, direction, at->node_rates);
    dde_read_operators(at->model, at->node_rates, at->operator_rates);
    double complex sum = 0;
    for (int k = 1; k < at->model->n_lags; k++) {
        const dde_operator *op = &delta->linear.operators[k];
        sum += at->weights[k] *
               dde_symbol_change(op, &at->operator_rates[k], delta->z, delta->values[k]);
    }
    return sum;
}

/* Sets weights[k] = w A_k v, and the slots to what they read from v exp(z t). */
static void weigh(const dde_delta *delta, const dde_variation *at, const double complex *w,
                  const double complex *v) {
    memset(at->weights, 0, (size_t)at->model->n_lags * sizeof *at->weights);
    for (int e = 0; e < at->model->d_slot.count; e++) {
        const dde_coupling c = dde_coupling_of(at->model, e);
        at->weights[c.lag] += w[c.equation] * at->first[e] * v[c.state];
        at->slots[c.slot] =
            dde_is_flat_lag(at->model, c.lag) ? 0 : v[c.state] * delta->values[c.lag];
    }
}

void dde_delta_gradient(const dde_delta *delta, const dde_variation *variation,
                        const double complex *w, const double complex *v,
                        double complex *gradient) {
    const dde_variation *at = variation;
    const dde_model *model = at->model;
    const int n = model->n_states;
    const bool lags_move = dde_has_moving_lags(model);
    weigh(delta, at, w, v);
    for (int i = 0; i < n; i++) {
        for (int s = 0; lags_move && s < model->n_slots; s++) {
            at->direction[s] = model->slots[s].state == i;
        }
        gradient[i] =
            lags_move ? symbols_change(delta, at, (dde_leaves){.slots = at->direction}) : 0;
    }
    dde_add_state_gradient(model, at->second, w, at->slots, gradient);
    for (int k = 0; k < at->n_varied; k++) {
        const double *rates = at->rates + k * model->n_params;
        gradient[n + k] = symbols_change(delta, at, (dde_leaves){.params = rates}) +
                          dde_coefficient_rate(model, at->mixed, rates, w, at->slots);
    }
    for (int k = 0; k < n + at->n_varied; k++) {
        gradient[k] = -gradient[k];
    }
}

double complex dde_root_speed(int size, const double complex *gradient, const double *direction,
                              double complex slope) {
    double complex change = 0;
    for (int k = 0; k < size; k++) {
        change += direction[k] == 0 ? 0 : gradient[k] * direction[k];
    }
    return -change / slope;
}
