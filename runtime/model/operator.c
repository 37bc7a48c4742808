/* The symbols of a point lag and of a delayed derivative, and the product of two operators. A
 * mean over ages is in mean.c, and what is in transit through a lag in conserved/transit.c. */
#include "model/operator.h"

#include "model/conserved/held.h"
#include "model/mean.h"
#include "model/memory.h"

#include <math.h>

/* For |w| below this, (1 - exp(-w))/w loses digits to cancellation. So its Taylor series is used,
 * of which this many terms give every digit. */
static const double SERIES_REACH = 0.5;
static const int SERIES_TERMS = 16;

dde_symbol dde_composed_symbol(const dde_operator *op, double complex z) {
    const dde_symbol own = op->kind->symbol(op, z), inner = dde_symbol_at(op->inner, z);
    return (dde_symbol){own.value * inner.value, own.slope * inner.value + own.value * inner.slope};
}

double complex dde_symbol_change(const dde_operator *op, const dde_operator *rate, double complex z,
                                 double complex value) {
    if (!op->inner) {
        return op->kind->change(op, rate, z, value);
    }
    const double complex own = op->kind->symbol(op, z).value,
                         inner = dde_symbol_at(op->inner, z).value;
    const double complex moved = dde_symbol_change(op->inner, rate->inner, z, inner);
    return op->kind->change(op, rate, z, own) * inner + (moved == 0 ? 0 : own * moved);
}

dde_symbol_bound dde_composed_bound(const dde_operator *op, double line) {
    const dde_symbol_bound own = op->kind->bound(op, line);
    const dde_symbol_bound inner = dde_symbol_bound_at(op->inner, line);
    return (dde_symbol_bound){own.size * inner.size, own.age + inner.age};
}

static dde_symbol lag_symbol(const dde_operator *op, double complex z) {
    const double complex value = op->lag == 0 ? 1 : cexp(-z * op->lag);
    return (dde_symbol){value, -op->lag * value};
}

static double complex lag_change(const dde_operator *op, const dde_operator *rate, double complex z,
                                 double complex value) {
    (void)op;
    return rate->lag == 0 ? 0 : -rate->lag * z * value;
}

static dde_symbol_bound lag_bound(const dde_operator *op, double line) {
    return (dde_symbol_bound){op->lag == 0 || line == 0 ? 1 : exp(-line * op->lag), op->lag};
}

static const dde_operator_kind POINT_LAG = {lag_symbol, lag_change, lag_bound};

dde_symbol dde_unit_mean(double complex w) {
    if (cabs(w) > SERIES_REACH) {
        const double complex far = cexp(-w), value = (1 - far) / w;
        return (dde_symbol){value, (far - value) / w};
    }
    dde_symbol sum = {0, 0};
    double complex term = 1; /* (-w)^k/k! */
    for (int k = 0; k < SERIES_TERMS; k++) {
        sum.value += term / (k + 1);
        sum.slope -= term / (k + 2);
        term *= -w / (k + 1);
    }
    return sum;
}

dde_operator dde_point_lag(double length) {
    return (dde_operator){.kind = &POINT_LAG, .lag = length};
}

static dde_symbol derivative_symbol(const dde_operator *op, double complex z) {
    const dde_symbol lag = lag_symbol(op, z);
    return (dde_symbol){z * lag.value, lag.value + z * lag.slope};
}

static dde_symbol_bound derivative_bound(const dde_operator *op, double line) {
    (void)line;
    return (dde_symbol_bound){INFINITY, op->lag};
}

static const dde_operator_kind DERIVATIVE = {derivative_symbol, lag_change, derivative_bound};

dde_operator dde_delayed_derivative(double length) {
    return (dde_operator){.kind = &DERIVATIVE, .lag = length};
}

bool dde_is_derivative(const dde_operator *op) {
    return op->kind == &DERIVATIVE;
}

dde_operator dde_differentiated(dde_operator op) {
    if (op.kind != &dde_mean_kind) {
        return dde_delayed_derivative(op.kind == &POINT_LAG ? op.lag : NAN);
    }
    op.kind = &dde_mean_rate_kind;
    return op;
}

dde_operator *dde_operators_new(const dde_model *model, dde_pool *pool) {
    dde_operator *operators = DDE_NEW(pool, dde_operator, model->n_lags + 1);
    for (int k = 0; operators && k < model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(model, k);
        operators[k].mean =
            spread ? dde_mean_new(&model->memory->weights[spread->weight], pool) : NULL;
    }
    if (operators) {
        operators[model->n_lags] = dde_delayed_derivative(0);
    }
    return operators;
}

bool dde_are_point_lags(int count, const dde_operator *operators) {
    bool are_all = true;
    for (int k = 0; k < count; k++) {
        are_all &= operators[k].kind == &POINT_LAG;
    }
    return are_all;
}

bool dde_is_same_operator(const dde_operator *a, const dde_operator *b) {
    return a->kind == b->kind && a->lag == b->lag && a->mean == b->mean && a->inner == b->inner;
}

void dde_read_operators(const dde_model *model, const double *nodes, dde_operator *operators) {
    for (int k = 0; k < model->n_lags; k++) {
        const dde_spread *spread = dde_spread_of(model, k);
        operators[k].kind = spread ? &dde_mean_kind : &POINT_LAG;
        operators[k].lag = nodes[model->lag_lengths.outputs[k]];
        if (spread) {
            dde_mean_read(operators[k].mean, nodes, model->lag_lengths.outputs + spread->output);
        }
    }
    dde_held_operators(model, operators);
}

dde_operator *dde_fixed_operators(const dde_model *model, const double *c, dde_pool *pool) {
    dde_operator *operators = dde_operators_new(model, pool);
    double *nodes = DDE_NEW(pool, double, model->lag_lengths.n_nodes);
    if (!pool->failed) {
        dde_formula_values(&model->lag_lengths, (dde_leaves){.params = c}, nodes);
        dde_read_operators(model, nodes, operators);
    }
    return operators;
}

bool dde_has_moving_lags(const dde_model *model) {
    bool has_any = false;
    for (int k = 0; k < model->n_lags; k++) {
        has_any |= model->lags[k].uses_state;
    }
    return has_any;
}

void dde_apply_operators(const dde_model *model, const dde_operator *operators,
                         const double complex *v, double complex z, double complex *slots) {
    for (int s = 0; s < model->n_slots; s++) {
        const dde_slot slot = model->slots[s];
        slots[s] = v[slot.state] * dde_symbol_at(&operators[slot.lag], z).value;
    }
}
