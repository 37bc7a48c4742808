#include "hopf/lag_slopes.h"

#include <math.h>

/* From the operation alone, as a formula of its own. */
static void find_first(dde_op op, const double *values, dde_partials *d) {
    const dde_node nodes[] = {{.op = DDE_OP_SLOT, .a = 0},
                              {.op = DDE_OP_SLOT, .a = 1},
                              {.op = DDE_OP_SLOT, .a = 2},
                              {.op = op, .a = 0, .b = 1, .c = 2}};
    const dde_formula alone = {.n_nodes = 4, .nodes = nodes};
    for (int k = 0; k < 3; k++) {
        const double direction[] = {k == 0, k == 1, k == 2};
        double rates[4];
        dde_formula_rates(&alone, values, (dde_leaves){.slots = direction}, rates);
        d->first[k] = rates[3];
    }
}

static double unary_curvature(dde_op op, double a, double value, double slope) {
    switch (op) {
    case DDE_OP_EXP:
    case DDE_OP_SINH:
    case DDE_OP_COSH:
        return value;
    case DDE_OP_SIN:
    case DDE_OP_COS:
        return -value;
    case DDE_OP_LOG:
        return -slope / a;
    case DDE_OP_SQRT:
        return -slope / (2 * a);
    case DDE_OP_TAN:
        return 2 * value * slope;
    case DDE_OP_TANH:
        return -2 * value * slope;
    case DDE_OP_ATAN:
        return -2 * a * slope * slope;
    default:
        return 0;
    }
}

static void find_second(dde_op op, const double *values, dde_partials *d) {
    const double a = values[0], b = values[1], value = values[3];
    if (op == DDE_OP_MUL) {
        d->ab = 1;
    } else if (op == DDE_OP_DIV) {
        d->ab = -1 / (b * b);
        d->bb = 2 * value / (b * b);
    } else if (op == DDE_OP_POW) {
        d->aa = b == 0 || b == 1 ? 0 : b * (b - 1) * pow(a, b - 2);
        d->ab = pow(a, b - 1) * (1 + b * log(a));
        d->bb = value * log(a) * log(a);
    } else {
        d->aa = unary_curvature(op, a, value, d->first[0]);
    }
}

/* An operand that does not move contributes nothing, even where its derivative is undefined. */
static bool differentiate(const dde_node *node, const double *values, int i, bool *moves,
                          dde_partials *d) {
    const int operands[] = {node->a, node->b, node->c};
    double at[] = {0, 0, 0, values[i]};
    bool is_moving[3] = {false};
    for (int k = 0; k < dde_op_arity(node->op) && k < 3; k++) {
        at[k] = values[operands[k]];
        is_moving[k] = moves[operands[k]];
    }
    moves[i] = node->op == DDE_OP_SLOT || is_moving[0] || is_moving[1] || is_moving[2];
    if (node->op == DDE_OP_SLOT || !moves[i]) {
        return true;
    }
    find_first(node->op, at, d);
    find_second(node->op, at, d);
    double sum = 0;
    for (int k = 0; k < 3; k++) {
        d->first[k] = is_moving[k] ? d->first[k] : 0;
        sum += d->first[k];
    }
    d->aa = is_moving[0] ? d->aa : 0;
    d->ab = is_moving[0] && is_moving[1] ? d->ab : 0;
    d->bb = is_moving[1] ? d->bb : 0;
    return isfinite(sum + d->aa + d->ab + d->bb);
}

dde_lag_slopes dde_lag_slopes_at(const dde_system *system, const double *u, dde_pool *pool) {
    const dde_formula *lengths = &system->model->lag_lengths;
    dde_lag_slopes slopes = {lengths, DDE_NEW(pool, dde_partials, lengths->n_nodes), true};
    double *values = DDE_NEW(pool, double, lengths->n_nodes);
    bool *moves = DDE_NEW(pool, bool, lengths->n_nodes);
    if (pool->failed) {
        return slopes;
    }
    dde_formula_values(lengths, (dde_leaves){0, u, system->c}, values);
    for (int i = 0; i < lengths->n_nodes; i++) {
        slopes.is_smooth &=
            differentiate(&lengths->nodes[i], values, i, moves, &slopes.partials[i]);
    }
    return slopes;
}

static double complex inherited(const dde_lag_slopes *slopes, int i, const double complex *slots,
                                const double complex *nodes) {
    const dde_node *node = &slopes->lengths->nodes[i];
    const int operands[] = {node->a, node->b, node->c};
    double complex sum = node->op == DDE_OP_SLOT ? slots[node->a] : 0;
    for (int k = 0; k < dde_op_arity(node->op) && k < 3; k++) {
        sum += slopes->partials[i].first[k] * nodes[operands[k]];
    }
    return sum;
}

void dde_lag_change(const dde_lag_slopes *slopes, const double complex *slots,
                    double complex *nodes) {
    for (int i = 0; i < slopes->lengths->n_nodes; i++) {
        nodes[i] = inherited(slopes, i, slots, nodes);
    }
}

void dde_lag_mixed_change(const dde_lag_slopes *slopes, const double complex *slots,
                          const double complex *one, const double complex *other,
                          double complex *nodes) {
    for (int i = 0; i < slopes->lengths->n_nodes; i++) {
        const dde_node *node = &slopes->lengths->nodes[i];
        const dde_partials *d = &slopes->partials[i];
        const int arity = dde_op_arity(node->op), a = node->a, b = node->b;
        nodes[i] = inherited(slopes, i, slots, nodes);
        if (arity >= 1) {
            nodes[i] += d->aa * one[a] * other[a];
        }
        if (arity >= 2) {
            nodes[i] += d->ab * (one[a] * other[b] + one[b] * other[a]) + d->bb * one[b] * other[b];
        }
    }
}
